"""Finds a table's header, and the column for each role."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from lotcut.pipelines.readers.tables.meanings import (
    POSSIBLE,
    RAW,
    SIZE_ROLES,
    Meaning,
    meaning_of,
    meanings_of,
)
from lotcut.pipelines.readers.tables.sheet import Row, Sheet, cell_text, looks_numeric, whole_number
from lotcut.pipelines.readers.tables.words import words_of
from lotcut.pipelines.readers.text import quoted
from lotcut.solvers import InputError

NO_COLUMN = "none"
#: In place of a column for the material: the lines of text that stand above groups of rows.
HEADINGS = "headings"
_ROLES = "length width height quantity multiplier parent name material enabled rotate grain weight tolerance"
#: The roles that a user may name, and other words for them.
CHOOSABLE = {role: role for role in (*_ROLES.split(), "fill", "ignore")} | {
    "demand": "quantity",
    "qty": "quantity",
    "label": "name",
}
#: These take several columns, as in Species+Thickness.
_PLURAL = ("material", "fill", "ignore")
_NUMERIC_ROLES = (*SIZE_ROLES, "quantity", "total", "multiplier", "cost", "weight")
_OPEN_ROLES = (None, "unit", "number", "quantity", "type")
_SEARCHED_ROWS = 50
_SEARCHED_COLUMNS = 200
_LISTED_COLUMNS = 12
_POSITION = re.compile(r"[1-9]\d{0,2}|[A-Z]", re.ASCII)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    #: Blank where the table has none.
    header: Row
    titles: list[Row]
    body: list[Row]
    #: The user's choices: the columns of each role, which may be none.
    chosen: dict[str, list[int]]
    #: Whether --column reaches this table. It does not reach a list of stock.
    is_order: bool
    _candidates: dict[str, list[int]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def columns(self) -> range:
        return range(min(_SEARCHED_COLUMNS, max(len(row.cells) for row in [self.header, *self.body])))

    @cached_property
    def free(self) -> list[int]:
        """The columns that the user gave no role."""
        taken = {column for columns in self.chosen.values() for column in columns}
        return [column for column in self.columns if column not in taken]

    @cached_property
    def _meanings(self) -> list[Meaning]:
        return meanings_of(self.header, self.body, self.columns)

    def meaning(self, column: int) -> Meaning:
        return self._meanings[column] if column in self.columns else Meaning()

    def text(self, column: int) -> str:
        return cell_text(self.header[column])

    def label(self, column: int) -> str:
        return quoted(self.text(column)) if self.text(column) else f"{column + 1}"

    def handle(self, column: int) -> str:
        """What an option calls the column: its header if that is short and unique, else its number."""
        text = self.text(column)
        fit = len(text) <= 40 and text.isprintable() and not re.search("[=+]", text)
        return text if fit and _matches(self.header, text) == [column] else str(column + 1)

    def option(self, role: str, *columns: int) -> str:
        """The option that gives these columns the role, ready for a shell."""
        return f"--column {role}={shlex.quote('+'.join(map(self.handle, columns)))}"

    def place(self, row: Row, column: int) -> str:
        first, second = ("column", "row") if self.sheet.across else ("row", "column")
        return f"{self.sheet.prefix}{first} {row.number}, {second} {self.label(column)}"

    def listing(self) -> str:
        return ", ".join(self.label(column) for column in self.columns[:_LISTED_COLUMNS])

    def candidates(self, role: str) -> list[int]:
        """The columns that most surely hold the role."""
        if role in self.chosen:
            return self.chosen[role]
        if role not in self._candidates:
            found = [column for column in self.free if self._plays(column, role)]
            if role == "quantity" and not found:
                numbers = (column for column in self.free if self.meaning(column).role == "number")
                found = [column for column in numbers if self._counts_pieces(column)]
            found = [column for column in found if self._holds_values(column, role)] or found
            best = max((self.meaning(column).sureness for column in found), default=0)
            self._candidates[role] = [column for column in found if self.meaning(column).sureness == best]
        return self._candidates[role]

    def column(self, role: str) -> int | None:
        found = self.candidates(role)
        if role != "name" and any(not self.same(found[0], other) for other in found[1:]):
            raise self.ambiguous(role, found)
        return found[0] if found else None

    def ambiguous(self, role: str, columns: list[int], more: str = "") -> InputError:
        columns = columns[:_LISTED_COLUMNS]
        choosable = self.is_order and role in CHOOSABLE
        options = " or ".join(self.option(role, column) for column in columns)
        return InputError(
            f"{self.sheet.prefix}row {self.header.number}: ambiguous: the {role} could be column "
            f"{' or '.join(map(self.label, columns))}; "
            + (f"give {options}{more}" if choosable else "rename all but one")
        )

    def same(self, first: int, second: int) -> bool:
        """Whether two columns say the same in every row."""
        units = self.meaning(first).unit == self.meaning(second).unit
        rows = (row for row in self.body if any(map(looks_numeric, row.cells)))
        return units and all(row[first] == row[second] for row in rows)

    def is_running(self, column: int) -> bool:
        """Whether it just counts the rows."""
        counts = self._counts(column)
        return len(counts) > 2 and _rising(counts) and counts[-1] - counts[0] < len(self.body)

    def unexplained(self) -> list[int]:
        """Columns of whole numbers that no header explains, and that do not just count the rows."""
        return [
            column
            for column in self.free
            if self.meaning(column).role in _OPEN_ROLES
            and column not in self.candidates("quantity")
            and 2 * len(self._counts(column)) > sum(row[column] != "" for row in self.body)
            and not (self.is_running(column) and not self._follows_a_size(column))
        ]

    def _counts_pieces(self, column: int) -> bool:
        """A column headed as a number may count the rows instead. Then it rises, and mostly stands first."""
        if self._follows_a_size(column) and (self.sheet.across or not self.is_running(column)):
            return True
        return not _rising(self._counts(column))

    def _follows_a_size(self, column: int) -> bool:
        before = (self.meaning(other).role for other in range(column))
        return self.meaning(column).role == "number" and any(role in SIZE_ROLES for role in before)

    def _plays(self, column: int, role: str) -> bool:
        meaning = self.meaning(column)
        # In an order, "In stock" is not what to cut.
        about_stock = self.is_order and role == "quantity" and meaning.sureness == POSSIBLE
        return meaning.role == role and not about_stock

    def _counts(self, column: int) -> list[int]:
        return [count for row in self.body if (count := whole_number(row[column])) is not None]

    def _holds_values(self, column: int, role: str) -> bool:
        cells = (row[column] for row in self.body)
        # A slip in the raw sizes must not bring the finished ones in.
        numeric = role in _NUMERIC_ROLES and self.meaning(column).sureness != RAW
        return any(map(looks_numeric, cells)) if numeric else any(cell != "" for cell in cells)


def find_table(sheet: Sheet, choices: Mapping[str, str], *, is_order: bool = True) -> Table | None:
    """None if no row looks like a header, and the choices do not do without one."""
    wanted = {_role(role): choice for role, choice in choices.items()}
    scores = [_score(sheet.rows, index, wanted) for index in range(min(_SEARCHED_ROWS, len(sheet.rows)))]
    if scores and max(scores) > (0, False):
        start = scores.index(max(scores)) + 1
        # Under a header such as Size, a second row may name the sides.
        below = sheet.rows[start : start + 1]
        start += bool(
            below
            and scores[start : start + 1] > [(1, False)]
            and _is_lower_header(below[0], sheet.rows[start - 1])
        )
    elif (found := _first_numbers(sheet, wanted)) is not None:
        start = found
    else:
        return None
    titles = sheet.rows[: max(start - 1, 0)]
    header = _completed(sheet.rows[start - 1], titles) if start else Row(0, [])
    chosen = {role: _chosen(header, role, choice) for role, choice in wanted.items()}
    body = _filled_down(sheet.rows[start:], chosen.pop("fill", []))
    return Table(sheet, header, titles, body, chosen, is_order)


def _filled_down(body: list[Row], columns: list[int]) -> list[Row]:
    """In these columns a blank repeats the cell above, as merged cells do once they are saved as text."""
    if not columns:
        return body
    above, rows = Row(0, []), []
    for row in body:
        if any(map(looks_numeric, row.cells)):
            places = range(max(len(row.cells), max(columns) + 1))
            above = row = replace(
                row, cells=[above[at] if row[at] == "" and at in columns else row[at] for at in places]
            )
        rows.append(row)
    return rows


def _is_lower_header(row: Row, upper: Row) -> bool:
    fills_a_gap = any(upper[column] == "" for column in row.filled())
    return row.number == upper.number + 1 and fills_a_gap and not any(map(looks_numeric, row.cells))


def _completed(header: Row, titles: list[Row]) -> Row:
    """A header of two rows has some of its names in the upper one."""
    above = titles[-1] if titles else header
    if above.number != header.number - 1 or len(above.filled()) < 2 or any(map(looks_numeric, above.cells)):
        return header
    width = max(len(header.cells), len(above.cells))
    return Row(header.number, [header[at] if header[at] != "" else above[at] for at in range(width)])


def _chosen(header: Row, role: str, choice: str) -> list[int]:
    if (role, choice.lower()) == ("material", HEADINGS) and not _matches(header, choice):
        return []
    parts = choice.split("+") if role in _PLURAL and not _matches(header, choice) else [choice]
    found = (find_column(header, part.strip(), f"--column {role}") for part in parts)
    return [column for column in found if column is not None]


def find_column(header: Row, choice: str, option: str) -> int | None:
    """The column with that header, else at that number or letter."""
    matches = _matches(header, choice)
    if len(matches) > 1:
        raise InputError(
            f"{option}: {len(matches)} columns are headed {quoted(choice)}; give its number instead"
        )
    if matches:
        return matches[0]
    if choice.lower() == NO_COLUMN:
        return None
    if (position := _position(choice)) is None:
        known = ", ".join(quoted(cell_text(header[column])) for column in header.filled()[:_LISTED_COLUMNS])
        raise InputError(
            f"{option}: there is no column {quoted(choice)}; the header has {known or 'no names'}"
        )
    return position


def _rising(counts: list[int]) -> bool:
    return all(before < after for before, after in pairwise(counts))


def _role(word: str) -> str:
    if word.lower() not in CHOOSABLE:
        roles = ", ".join(dict.fromkeys(CHOOSABLE.values()))
        raise InputError(f"--column: {quoted(word)} is no role; choose from {roles}")
    return CHOOSABLE[word.lower()]


def _position(choice: str) -> int | None:
    if not _POSITION.fullmatch(choice):
        return None
    return int(choice) - 1 if choice.isdecimal() else ord(choice) - ord("A")


def _matches(header: Row, choice: str) -> list[int]:
    texts = {column: cell_text(header[column]).casefold() for column in header.filled()[:_SEARCHED_COLUMNS]}
    if choice.isdecimal():
        return []
    exact = [column for column, text in texts.items() if text == choice.strip().casefold()]
    bare = {column: re.split(r"[(\[]", text)[0].strip() for column, text in texts.items()}
    return exact or [column for column, text in bare.items() if text and text == choice.strip().casefold()]


def _score(rows: list[Row], index: int, wanted: Mapping[str, str]) -> tuple[int, bool]:
    """How many roles a row names, and whether sizes follow it. A header names at least one size."""
    row = rows[index]
    roles = {
        column: meaning_of(text).role
        for column in row.filled()[:_SEARCHED_COLUMNS]
        if not looks_numeric(row[column]) and len(words_of(text := cell_text(row[column]))) <= 12
    }
    roles |= {column: role for role, choice in wanted.items() for column in _matches(row, choice)}
    sizes = [column for column, role in roles.items() if role in (*SIZE_ROLES, "size")]
    named = len(set(roles.values()) - {None, "other"})
    # A row of the order may hold a part named "L" or "long", but it holds numbers too.
    if not sizes or sum(map(looks_numeric, row.cells)) >= named:
        return 0, False
    followed = any(looks_numeric(after[column]) for after in rows[index + 1 : index + 2] for column in sizes)
    return named, followed


def _first_numbers(sheet: Sheet, wanted: Mapping[str, str]) -> int | None:
    """Where the numbers start in a column that was chosen by its position."""
    columns = [_position(choice) for role, choice in wanted.items() if role in SIZE_ROLES]
    for index, row in enumerate(sheet.rows):
        if any(column is not None and looks_numeric(row[column]) for column in columns):
            return index
    return None
