"""Lab Streaming Layer: discovery, the inlet, the stream clock and the ring buffer."""
