"""Data sets, fitting, export and evaluation. Needs the `train` extra."""
