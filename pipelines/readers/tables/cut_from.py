"""What each row is cut from: the columns that say so, joined into one label."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from lotcut.pipelines.readers.materials import SEPARATOR, Key, key_of
from lotcut.pipelines.readers.tables.header import HEADINGS
from lotcut.pipelines.readers.tables.meanings import MATERIAL_ROLES, POSSIBLE, SIZE_ROLES
from lotcut.pipelines.readers.tables.rows import Entry, RowReader
from lotcut.pipelines.readers.tables.sections import is_section, section_in
from lotcut.pipelines.readers.tables.sheet import cell_text
from lotcut.pipelines.readers.units import Measure
from lotcut.solvers import InputError

_LONGEST_LABEL = 200
_MOST_COLUMNS = 8


class CutFrom:
    def __init__(
        self, reader: RowReader, entries: Sequence[Entry], problem: str, taken: Collection[int]
    ) -> None:
        """`taken` are the columns of the sizes to cut."""
        self._reader, self._table, self._entries, self._problem = reader, reader.table, entries, problem
        self._free = [column for column in self._table.free if column not in taken]
        #: What each column in use says of each entry.
        self.values: dict[int, list[str]] = {}
        self.warnings: list[str] = []

    def labels(
        self, choice: str | None, thickness: Sequence[Measure], known: Collection[str], *, by_names: bool
    ) -> list[str | None]:
        """One for each entry. `known` are the parts of the order's labels, where this table is its stock."""
        chosen = self._table.chosen.get("material")
        if chosen is None:
            self._detect(known, by_names)
        for column in chosen or ():
            self.values[column] = self._texts(column)
        said = list(self.values.values())
        if not chosen and (choice or "").lower() == HEADINGS:
            said.append([entry.heading for entry in self._entries])
        if thickness and chosen is None:
            said.append([str(Measure(size.value)) for size in thickness])
        if self._table.is_order:
            self._warn_of_blanks()
        if self._table.is_order and self._problem == "cutting" and chosen is None:
            self._warn_of_sections()
        first: dict[Key, str] = {}
        joined = (SEPARATOR.join(filter(None, parts))[:_LONGEST_LABEL] for parts in zip(*said, strict=True))
        return [first.setdefault(key_of(label), label) or None for label in joined] or [None] * len(
            self._entries
        )

    def _detect(self, known: Collection[str], by_names: bool) -> None:
        table = self._table
        # Where bars are cut to length, their other sizes are their section. A reel's diameter is not.
        roles = (
            [*MATERIAL_ROLES, *SIZE_ROLES[1:]]
            if self._problem != "coils"
            else ["material", "grade", "thickness"]
        )
        for role in roles:
            columns = [column for column in self._having(role) if any(self._texts(column))]
            best = max((table.meaning(column).sureness for column in columns), default=0)
            one_size = role in (*SIZE_ROLES, "thickness")
            if one_size and self._is_superseded(role):
                continue
            for column in columns:
                sureness = table.meaning(column).sureness
                if (sureness == best if one_size else sureness > POSSIBLE) and len(
                    self.values
                ) < _MOST_COLUMNS:
                    self.values[column] = self._texts(column)
        for column in [*self._having("material"), *self._having("kind")]:
            self._add_if_telling(column, self._texts(column))
        for column in [*self._having("type"), *(self._having("name") if by_names else ())][:_MOST_COLUMNS]:
            self._add_section(column, known)

    def _is_superseded(self, role: str) -> bool:
        """Whether the size is cut from another column of the same role, as a raw width is."""
        columns = (column for column in self._table.columns if column not in self._free)
        return any(self._table.meaning(column).role == role for column in columns)

    def _add_section(self, column: int, known: Collection[str]) -> None:
        """A type or a description counts if it names sections, or the order's materials."""
        texts = self._texts(column)
        if not self._table.is_order and any(text and key_of(text)[0] in known for text in texts):
            named = self._table.meaning(column).role == "name"
            if not named or (not self.values and all(key_of(text)[0] in known for text in texts)):
                self.values[column] = texts
        elif self._table.meaning(column).role == "type" and _are_sections(list(filter(None, texts))):
            self._add_if_telling(column, texts)
        elif self._problem == "cutting" and self._table.is_order and _names_sections(texts):
            self._add_if_telling(column, list(map(_section, texts, self._entries)))
            if column in self.values and self.parts_further([re.sub(r"[\d.,]", "", text) for text in texts]):
                self.warnings.append(
                    f"of column {self._table.label(column)} only the sizes tell sections apart; if its "
                    f"words do "
                    f"too, give {self._table.option('material', *self.values)}"
                )

    def _add_if_telling(self, column: int, texts: list[str]) -> None:
        """It is left out where other columns already name the material and tell the same rows apart."""
        if column in self.values or not any(texts):
            return
        named = any(self._table.meaning(other).role != "thickness" for other in self.values)
        if not named or self.parts_further(texts):
            self.values[column] = texts

    def parts_further(self, texts: Sequence[str]) -> bool:
        """Whether rows of one material differ in these texts."""
        rows = {tuple(map(key_of, row)) for row in set(zip(texts, *self.values.values(), strict=True))}
        return len(rows) > len({row[1:] for row in rows})

    def _warn_of_blanks(self) -> None:
        table, rows = self._table, list(zip(*self.values.values(), strict=True))
        blanks: dict[int, int] = {}
        for at, column in enumerate(self.values):
            # A blank is no slip where no row like it has a value, as tubes have no thickness among flats.
            alike = {row[:at] + row[at + 1 :] for row in rows if row[at]}
            slips = (
                n
                for n, row in enumerate(rows)
                if not any(row) or (not row[at] and row[:at] + row[at + 1 :] in alike)
            )
            if alike and (first := next(slips, None)) is not None:
                blanks[column] = self._entries[first].row.number
        if blanks:
            empty = [column for column in blanks if any(entry.row[column] == "" for entry in self._entries)]
            advice = f"; if a blank repeats the cell above, give {table.option('fill', *empty)}" * bool(empty)
            self.warnings.append(
                f"column {' and '.join(map(table.label, blanks))} names no material in row "
                f"{min(blanks.values())}, "
                f"so such rows are planned as a material of their own{advice}"
            )

    def _warn_of_sections(self) -> None:
        table = self._table
        for column in (column for column in self.values if table.meaning(column).role in SIZE_ROLES):
            if len(self.values) == 1 and len(set(self.values[column])) > 1:
                self.warnings.append(
                    f"each {table.label(column)} is taken for a section with its own stock; "
                    f"to slit by it, give {table.option('length', column)}"
                )
            elif stub := next(
                (entry for entry in self._entries if self._exceeds_length(entry, column)), None
            ):
                self.warnings.append(
                    f"{table.place(stub.row, column)}: is taken for a side of the section, though the "
                    f"length is less"
                )

    def _exceeds_length(self, entry: Entry, column: int) -> bool:
        with suppress(InputError):
            side = self._reader.notation.measure(entry.row[column]).assuming(self._table.meaning(column).unit)
            return side.value_in(entry.sizes[0].unit) > entry.sizes[0].value
        return False

    def _having(self, role: str) -> list[int]:
        return [column for column in self._free if self._table.meaning(column).role == role]

    def _texts(self, column: int) -> list[str]:
        texts = (self._reader.read(entry.row, column, cell_text) for entry in self._entries)
        return ["" if text == "-" else " ".join(text[:_LONGEST_LABEL].split()) for text in texts]


def _are_sections(types: list[str]) -> bool:
    return 2 * sum(map(is_section, types)) >= max(1, len(types))


def _names_sections(descriptions: list[str]) -> bool:
    sections = list(filter(None, map(section_in, descriptions)))
    return 2 * len(sections) >= max(1, len(descriptions)) or len(set(sections)) > 1


def _section(description: str, entry: Entry) -> str:
    """Without the piece's own length, which some descriptions end in."""
    section, length = section_in(description) or "", str(Measure(entry.sizes[0].value))
    rest = section.removesuffix(length).rstrip()
    return (
        rest[:-1].rstrip()
        if rest != section and rest[-1:] in ("x", "X") and section_in(rest[:-1])
        else section
    )
