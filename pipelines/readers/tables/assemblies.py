"""Parts that belong to an assembly, whose own quantity may multiply theirs."""

import re
from collections.abc import Sequence

from lotcut.pipelines.readers.tables.header import NO_COLUMN
from lotcut.pipelines.readers.tables.rows import Entry, RowReader
from lotcut.pipelines.readers.tables.sheet import Row, cell_text
from lotcut.pipelines.readers.tables.words import words_of

_LEVELS = re.compile(r"\d{1,6}(\.\d{1,6}){1,9}")
_DEEPEST = 10


class Assemblies:
    """A row names its assembly in a column Parent ID, as MaxCut does, or by a number such as 2.1."""

    def __init__(self, reader: RowReader, entries: Sequence[Entry]) -> None:
        self._reader, self._table = reader, reader.table
        table = self._table
        self.counts = [entry.count or 0 for entry in entries]
        self.warnings: list[str] = []
        column = table.column("parent") if table.candidates("parent") or "parent" in table.chosen else 0
        if (
            column is None
            or reader.quantity is None
            or table.meaning(column).role not in ("parent", "name", "number", None)
        ):
            return
        ids = [at for at in table.columns if at != column and words_of(table.text(at))[-1:] == ["id"]]
        self._column, self._id = column, ids[0] if ids and table.meaning(column).role == "parent" else column
        cut = {entry.row.number for entry in entries}
        self._rows = {cell_text(row[self._id]): row for row in table.body if row.number not in cut}
        self._rows.pop("", None)
        factors = [self._factor(entry.row) for entry in entries] if self._rows else []
        if factors and "parent" in table.chosen:
            self.counts = [count * factor for count, factor in zip(self.counts, factors, strict=True)]
        elif set(factors) - {1}:
            self.warnings.append(
                f"column {table.label(column)} puts parts into assemblies that have a quantity of their "
                f"own; if "
                f"that multiplies theirs, give {table.option('parent', column)}, or else --column "
                f"parent={NO_COLUMN}"
            )

    def _factor(self, row: Row) -> int:
        factor = 1
        for _ in range(_DEEPEST):
            text = cell_text(row[self._column])
            if self._id == self._column:
                text = text.rpartition(".")[0] if _LEVELS.fullmatch(text) else ""
            if (parent := self._rows.get(text, row)) is row:
                break
            row, quantity = parent, self._reader.quantity
            if quantity is not None and row[quantity] != "":
                factor *= self._reader.read(row, quantity, self._reader.whole)
        return factor
