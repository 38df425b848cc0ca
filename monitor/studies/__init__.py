"""Five published methods, rerun and judged. Needs the `train` extra."""
