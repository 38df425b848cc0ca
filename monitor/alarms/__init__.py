"""Alarm states and rules: pure, on a clock that is passed in."""
