"""Which of a station's beds a display asks for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Window:
    """Of the beds that match `search`, a page from the `first`; and `bed`, wherever it is."""

    search: str = ""
    first: int = 0
    bed: str | None = None
