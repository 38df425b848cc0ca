"""The error that is the user's to fix."""


class EegmonError(Exception):
    """Bad input or a bad setting. The message says what was found, where, and what to do."""
