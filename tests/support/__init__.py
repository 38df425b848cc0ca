"""Real monitors, amplifiers, receivers and browsers for tests and benchmarks."""
