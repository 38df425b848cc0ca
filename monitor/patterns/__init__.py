"""What the EEG shows between seizures: spikes, periodic and rhythmic patterns, and continuity."""
