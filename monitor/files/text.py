"""Text as Windows and spreadsheets save it: encodings, separators and decimal commas."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import chardet

from monitor.errors import EegmonError

Head = Sequence[tuple[int, str]]
"""The first lines of a file, each with its number."""

MAX_LINE_CHARACTERS = 2**16
MAX_SMALL_FILE_BYTES = 16 * 2**20

_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp932"),
)
"""Among all that there are, a few letters cannot decide."""
_TITLE_BYTES = 2**16
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NO_VALUE = ("", "n/a", "na", "null", "none", "#n/a", "-")
_DIGITS = r"[\d.,'\u00a0\u202f]*\d[.,]?(e[-+]?\d+)?"
_NUMBER = re.compile(rf"[-+\u2212]?{_DIGITS}|[-+]?(nan|inf)", re.IGNORECASE)
_TYPED = re.compile(
    rf"\(\s*-?{_DIGITS}\s*\)|{_DIGITS}\s*[-+\u2212%]|[-+\u2010-\u2015\u2212'=$]\s*-?{_DIGITS}",
    re.IGNORECASE,
)
"""As accountants and word processors write one. It is known for a number, so as to be refused."""
_LONGEST_NUMBER = 40
_LONGEST_FOOTER = 10


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not empty, with its number. One that is not text holds a NUL."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(_TITLE_BYTES))
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1):
            if "\0" in line.rstrip("\0"):
                yield number, "\0"
            elif len(line) == MAX_LINE_CHARACTERS and "\0" not in line:
                raise EegmonError(f"line {number} is longer than {MAX_LINE_CHARACTERS} characters")
            elif line.strip(' \t\n\0\x1a,;|"\u00a0\ufeff'):
                yield number, line.strip("\n\0\x1a\ufeff")


def read_small_text(path: Path) -> str:
    """A header, a config or a list of events."""
    if path.stat().st_size > MAX_SMALL_FILE_BYTES:
        raise EegmonError(f"{path.name} is larger than {MAX_SMALL_FILE_BYTES // 2**20} MB")
    return path.read_text(encoding_of(path.read_bytes()), "replace").strip("\0\x1a\ufeff")


def decoded(text: bytes) -> str:
    """For a field that should be UTF-8, and is often in a code page."""
    return text.decode(encoding_of(text), "replace")


def encoding_of(text: bytes) -> str:
    """A table's numbers would drown its few words, so only the cells that can tell are shown."""
    sample = text.rstrip(b"\0\x1a")
    if b"\0" not in sample:
        sample = b" ".join(cell for cell in re.split(rb"[\t\r\n;,]", sample) if not cell.isascii())
    return chardet.detect(sample, include_encodings=_ENCODINGS)["encoding"] or "utf-8"


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #REF!, starts like one but stands in a row of data."""
    return bool(re.match(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))", line))


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_NUMBER and bool(_NUMBER.fullmatch(cell) or _TYPED.fullmatch(cell))


def positive(text: str) -> float | None:
    """A number in a header, with either decimal mark."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if 1e-30 < value < 1e30 else None


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        if self.separator == " ":
            return [cell.strip('"') for cell in line.split()]
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def filled(self, line: str) -> list[str]:
        """Without the empty cells that a spreadsheet adds at the end."""
        cells = self.split(line)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str, line: int) -> float:
        """NaN for an empty cell. A mark that is not the decimal one must group thousands."""
        if cell.lower() in _NO_VALUE:
            return float("nan")
        text = re.sub("['\u00a0\u202f ]", "", cell).replace("\u2212", "-")
        grouping = "." if self.decimal == "," else ","
        if grouping in text and _NUMBER.fullmatch(text):
            whole, _, fraction = text.partition(self.decimal)
            grouped = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+", whole)
            if not grouped or not (fraction or self.decimal == "."):
                raise EegmonError(
                    f'line {line}: "{cell[:30]}" is ambiguous in a file whose decimal mark is '
                    f'"{self.decimal}"; save it with one decimal mark and no thousands separator'
                )
        try:
            return float(text.replace(grouping, "").replace(",", "."))
        except ValueError:
            remedy = "; write numbers plainly, as in -5.0" if is_number(cell) else ""
            raise EegmonError(f'line {line}: "{cell[:30]}" is not a number{remedy}') from None


def without_footer(lines: Iterable[tuple[int, str]], dialect: Dialect) -> Iterator[tuple[int, str]]:
    """Words after the last numbers, such as `End of export`, are no samples."""
    held: list[tuple[int, str]] = []
    for number, line in lines:
        held.append((number, line))
        is_words = line.lstrip('"')[:1].isalpha() and not any(map(is_number, dialect.split(line)))
        if not is_words or len(held) > _LONGEST_FOOTER:
            yield from held
            held = []


def sniff(lines: Sequence[str]) -> Dialect:
    """The dialect of a table's body, judged by its last lines, since titles come first.

    CleverCSV splits "1,5 2,5" at its commas: see "spaces and decimal commas" in the tests.
    """
    body = lines[-20:]
    separator = next((it for it in _SEPARATORS if _separates(it, body)), "\t")
    if separator == "," and _share_of_numbers(" ", body) > max(0.5, _share_of_numbers(",", body)):
        separator = " "  # with decimal commas
    return with_decimal_mark(separator, lines)


def with_decimal_mark(separator: str, lines: Sequence[str]) -> Dialect:
    cells = (cell for line in lines for cell in Dialect(separator).split(line) if is_number(cell))
    marks = Counter(found[-1] for cell in cells if (found := re.findall("[.,]", cell)))
    return Dialect(separator, "," if marks[","] > marks["."] else ".")


def _share_of_numbers(separator: str, lines: Sequence[str]) -> float:
    cells = [cell for line in lines for cell in Dialect(separator).split(line) if cell]
    return sum(map(is_number, cells)) / max(1, len(cells))


def _separates(separator: str, lines: Sequence[str]) -> bool:
    return sum(len(Dialect(separator).split(line)) > 1 for line in lines) > len(lines) / 2
