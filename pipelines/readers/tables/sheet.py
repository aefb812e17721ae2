"""A grid of cells, whether it came from text or from a workbook."""

import re
import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from lotcut.pipelines.readers.tables.words import WORDS, words_of
from lotcut.pipelines.readers.text import quoted
from lotcut.solvers import InputError
from lotcut.solvers.data.fields import number_text

#: Text, or a number that a workbook stored as one. A blank cell is "".
Cell = str | Decimal
_WHOLE = re.compile(r"'?(\d{1,3}(?:[., ]\d{3}){1,2}|\d{1,9})(?:[.,]0+)? ?(?:x|pcs|pc)?")
_EXPONENT = re.compile(r"\d(\.\d{1,9})?[eE]\+?0?\d")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))


class Formula(str):
    """Stands in a cell whose result the workbook does not hold."""

    reference: str


@dataclass(frozen=True)
class Row:
    #: As a spreadsheet counts it.
    number: int
    cells: list[Cell]
    #: The columns whose cell is merged with the one above, and so repeats it.
    merged: frozenset[int] = frozenset()
    hidden: bool = False

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True)
class Sheet:
    #: None for a text file.
    name: str | None
    #: Only those that are not blank.
    rows: list[Row]
    delimiter: str | None = None
    hidden: bool = False
    #: The numbers of the rows that the user asked to pass over.
    dropped: tuple[int, ...] = ()
    #: How it was rearranged into one record a row, if it was.
    reshaped: str = ""
    #: Whether its rows are the file's columns.
    across: bool = False

    def without(self, numbers: list[int]) -> "Sheet":
        unwanted = set(numbers)
        dropped = tuple(row.number for row in self.rows if row.number in unwanted)
        return replace(self, rows=[row for row in self.rows if row.number not in unwanted], dropped=dropped)

    @property
    def prefix(self) -> str:
        """What messages about this sheet start with."""
        return "" if self.name is None else f"sheet {quoted(self.name)}, "


def clean(text: str) -> str:
    """Text without what nobody sees: outer spaces, invisible marks and the way accents are stored."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else number_text(cell)


def computed(cell: Cell) -> Cell:
    if isinstance(cell, Formula):
        raise InputError(
            f"cell {cell.reference} has the formula {quoted(cell)} but not its result; "
            "open the workbook and save it, so that it holds the result"
        )
    return cell


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or cell.lstrip("'+-.,~≈ ")[:1].isnumeric()


@lru_cache(maxsize=4096)
def whole_number(cell: Cell) -> int | None:
    """A count in any spelling, such as 12.0 or 12 pcs. It serves to compare columns, not to read them."""
    text = cell_text(cell)
    if found := _WHOLE.fullmatch(text):
        return int(re.sub(r"\D", "", found[1]))
    number = float(text) if _EXPONENT.fullmatch(text) else 0.5
    return int(number) if number.is_integer() else None


def answer(cell: Cell) -> bool | None:
    """None unless the cell says yes or no."""
    return _answer(cell_text(cell))


@lru_cache(maxsize=1024)
def _answer(text: str) -> bool | None:
    word = text if looks_numeric(text) else " ".join(words_of(text)) or text
    return True if word in WORDS["cell.yes"] else False if word in WORDS["cell.no"] else None


def switch(cell: Cell) -> bool:
    """A cell that must say yes or no. Blank is no."""
    said = answer(cell)
    if said is None and cell not in ("", "-"):
        raise InputError(f"{quoted(cell)} is neither yes nor no")
    return bool(said)
