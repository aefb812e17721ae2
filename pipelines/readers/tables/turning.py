"""How a piece may lie on its plate, by the columns for turning and for the grain."""

from functools import lru_cache

from lotcut.pipelines.readers.tables.rows import RowReader
from lotcut.pipelines.readers.tables.sheet import Cell, Row, answer, cell_text, switch
from lotcut.pipelines.readers.tables.words import WORDS, words_of
from lotcut.pipelines.readers.text import quoted

_WAYS = ("along", "across", "horizontal", "vertical", "free")


class Turning:
    def __init__(self, reader: RowReader, forced: bool | None, *, has_length: bool) -> None:
        """`forced` is --rotate or --no-rotate."""
        self._reader, self._has_length = reader, has_length
        self.rotate = reader.table.column("rotate") if forced is None else None
        self.grain = reader.table.column("grain") if not forced else None
        self._warnings: dict[str, str] = {}

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    def may_turn(self, row: Row) -> bool | None:
        """None where the table does not say."""
        if self.rotate is not None and (said := self._reader.read(row, self.rotate, _permission)) is not None:
            return said
        return None if self.grain is None else self._way(row) == "free"

    def lies_across(self, row: Row) -> bool:
        """Whether its width, not its length, follows the grain, which runs along the plate's length."""
        if self.grain is None or (way := self._way(row)) in ("free", "along"):
            return False
        place, cell = self._reader.table.place(row, self.grain), quoted(row[self.grain])
        if way is None or not self._has_length:
            self._warnings.setdefault(
                "unknown",
                f"{place}: the grain {cell} is not applied, so the piece lies as its sizes are listed; "
                "write L or W for the side that follows the grain, under sizes headed Length and Width",
            )
            return False
        if way == "vertical":
            self._warnings.setdefault(
                way,
                f"{place}: the grain {cell} is taken to run across the piece's length; "
                "to place every piece as listed, give --column grain=none",
            )
        return way != "horizontal"

    def _way(self, row: Row) -> str | None:
        assert self.grain is not None
        return _way(self._reader.read(row, self.grain, cell_text))


def _permission(cell: Cell) -> bool | None:
    """MaxCut's 2 leaves it to the material."""
    text = cell_text(cell)
    return None if text in ("", "2") or not WORDS["cell.default"].isdisjoint(words_of(text)) else switch(cell)


@lru_cache(maxsize=256)
def _way(text: str) -> str | None:
    if text in ("", "-") or answer(text) is not None:
        return "free" if answer(text) is False else "along"
    words = set(words_of(text) or [text])
    if words & WORDS["cell.no"]:
        return "free"
    ways = [way for way in _WAYS if words & WORDS[f"cell.{way}"]]
    if ways == ["along", "across"] and "along" in words:  # As in "along the width".
        return "across"
    return ways[0] if len(ways) == 1 else None
