"""What a monitor and a station say to each other, and the monitor's end of it."""
