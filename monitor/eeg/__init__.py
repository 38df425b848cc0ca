"""The vocabulary: electrodes, montages, units and recordings. No I/O."""
