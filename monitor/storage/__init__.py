"""What the monitor keeps in its data folder."""
