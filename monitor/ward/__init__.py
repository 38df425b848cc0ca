"""The running service: beds, the tick and the watchdog."""
