"""The one record of a child's seizures, from the detector and the readers. It has no I/O."""
