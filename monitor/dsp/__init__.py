"""Causal signal stages. Arrays are float32 microvolts, shaped (samples, channels)."""
