"""Recorded and synthetic EEG as LSL streams, with the quirks and faults of real amplifiers."""
