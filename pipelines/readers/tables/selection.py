"""The rows that a table itself or --where leaves out, though they may have sizes."""

import shlex
from collections.abc import Mapping
from functools import lru_cache

from lotcut.pipelines.readers.tables.header import Table, find_column
from lotcut.pipelines.readers.tables.sheet import Row, answer, cell_text, computed, looks_numeric
from lotcut.pipelines.readers.tables.words import WORDS, words_of
from lotcut.pipelines.readers.text import quoted
from lotcut.solvers import InputError

#: The kind of part that a family's stock does not yield, and what to say of it.
_FOREIGN = {
    "plates": ("bar", "a bar, for a run with --stock LENGTH"),
    "cutting": ("sheet", "a panel, for a run with --stock WIDTHxHEIGHT"),
}
BY_WHERE = "by --where"
SWITCHED_OFF = "switched off"


class Selection:
    def __init__(self, table: Table, problem: str, where: Mapping[str, str]) -> None:
        self._table = table
        filters = where.items() if table.is_order else ()
        found = {find_column(table.header, name, "--where"): value for name, value in filters}
        self._filters = {at: value.strip().casefold() for at, value in found.items() if at is not None}
        switches = {table.column(role): role == "enabled" for role in ("enabled", "disabled")}
        #: For each switch, the answer that keeps a row.
        self._switches = {at: on for at, on in switches.items() if at is not None and self._is_switch(at)}
        self._kinds = [*table.candidates("kind"), *table.candidates("type")] if table.is_order else []
        # A list that holds nothing else is cut from the stock given, whatever it calls its parts.
        present = {_kind(cell_text(row[at])) for at in self._kinds for row in table.body if row[at] != ""}
        self._unwanted = {"hardware": "hardware or edging"} if present - {"hardware"} else {}
        if problem in _FOREIGN and {"bar", "sheet"} <= present:
            self._unwanted |= dict([_FOREIGN[problem]])

    @property
    def columns(self) -> dict[str, list[int]]:
        return {"enabled": list(self._switches), "where": list(self._filters)}

    def reason(self, row: Row) -> str | None:
        """Why the row is left out, if it is."""
        for column, value in self._filters.items():
            if self._text(row, column).casefold() != value:
                return BY_WHERE
        for column, on in self._switches.items():
            text = self._text(row, column)
            if answer(text) is (not on):
                return SWITCHED_OFF
            if answer(text) is None and text not in ("", "-") and any(map(looks_numeric, row.cells)):
                raise InputError(f"{self._table.place(row, column)}: {quoted(text)} is neither yes nor no")
        kinds = (_kind(cell_text(row[column])) for column in self._kinds)
        return next((self._unwanted[kind] for kind in kinds if kind in self._unwanted), None)

    def warnings(self) -> list[str]:
        table, found = self._table, []
        rows = (
            [row for row in table.body if sum(map(looks_numeric, row.cells)) > 1]
            if self._filters or self._switches
            else []
        )
        for column, value in self._filters.items():
            if value and not answer(value) and (blank := [row.number for row in rows if row[column] == ""]):
                found.append(
                    f"column {table.label(column)} is blank in row {blank[0]}, which --where leaves out"
                )
        for column, on in self._switches.items():
            marks = {cell_text(row[column]) for row in rows}
            if on and column not in self._filters and "" in marks and set(map(answer, marks)) == {True, None}:
                advice = (
                    f"; to leave them out, give {where_option(table, column, max(marks))}" * table.is_order
                )
                found.append(
                    f"column {table.label(column)} is blank in some rows, which are read all the same{advice}"
                )
        return found

    def _is_switch(self, column: int) -> bool:
        """A column "Use" may also say what a part is for."""
        return "enabled" in self._table.chosen or any(
            answer(row[column]) is not None for row in self._table.body
        )

    def _text(self, row: Row, column: int) -> str:
        try:
            return cell_text(computed(row[column]))
        except InputError as error:
            raise InputError(f"{self._table.place(row, column)}: {error}") from None


def where_option(table: Table, column: int, value: str) -> str:
    return "--where " + shlex.quote(f"{table.handle(column)}={value[:200]}")


@lru_cache(maxsize=1024)
def _kind(text: str) -> str:
    """Only a cell that says little else counts: "Edge beam" is no edging."""
    words = set(words_of(text)) - {"input", "goods", "banding", "band", "de", "borda", "lumber", "part"}
    return next(
        (kind for kind in ("hardware", "sheet", "bar") if words and words <= WORDS[f"cell.{kind}"]), ""
    )
