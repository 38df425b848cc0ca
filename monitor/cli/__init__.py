"""One file per command. Heavy imports stay inside `run`, so that help is instant."""
