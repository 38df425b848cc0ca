"""Readers of the ward's log, and signs of life for other systems."""
