"""The errors that a user is told of."""


class EegmonError(Exception):
    """Bad input or a bad setting. The message says what was found, where, and what to do."""


class NotFoundError(EegmonError):
    """What was named is not there."""


class ForbiddenError(EegmonError):
    """The caller may not do this."""


class UnavailableError(Exception):
    """It cannot be done now: there is no room or time for it, or a monitor does not answer."""
