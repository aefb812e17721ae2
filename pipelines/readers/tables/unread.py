"""Names each column that was not read though it could change the plan, with the option that settles it."""

from collections.abc import Collection, Iterator, Sequence

from lotcut.pipelines.readers.tables.cut_from import CutFrom
from lotcut.pipelines.readers.tables.header import HEADINGS, Table
from lotcut.pipelines.readers.tables.meanings import MATERIAL_ROLES, POSSIBLE, RAW, SIZE_ROLES
from lotcut.pipelines.readers.tables.rows import Entry
from lotcut.pipelines.readers.tables.selection import where_option
from lotcut.pipelines.readers.tables.sheet import answer, cell_text, looks_numeric, whole_number
from lotcut.pipelines.readers.tables.words import WORDS, words_of

_MOST_WARNINGS = 12
#: With more rows than this, texts that never repeat are labels and group nothing.
_FEW_ROWS = 4


class Unread:
    def __init__(self, table: Table, entries: Sequence[Entry], problem: str, cut_from: CutFrom) -> None:
        self._table, self._entries, self._problem, self._cut_from = table, entries, problem, cut_from
        self._pooled = table.chosen.get("material") == []

    def warnings(self, used: Collection[int], name: int | None) -> Iterator[str]:
        table = self._table
        self._raw = any(self._says_to_cut(column) for column in used)
        doubts = []
        for column in table.free:
            if column not in used or (column == name and column not in self._cut_from.values):
                texts = [cell_text(entry.row[column]) for entry in self._entries]
                check = self._of_order if table.is_order else self._of_stock
                if any(texts) and (doubt := check(column, texts)):
                    doubts.append((column, doubt))
        for column, doubt in doubts[:_MOST_WARNINGS]:
            state = "only names the pieces" if column == name else "is not read"
            settle = (
                f", or else {table.option('ignore', column)}" if table.is_order and column != name else ""
            )
            yield f"column {table.label(column)} {state}; {doubt}{settle}"
        if more := [table.label(column) for column, _ in doubts[_MOST_WARNINGS:]]:
            yield f"these columns are not read either: {', '.join(more)}"
        if table.is_order and "material" not in table.chosen and self._has_headings():
            yield f"lines of text part the rows; if they name materials, give --column material={HEADINGS}"
        if hidden := [entry.row.number for entry in self._entries if entry.row.hidden]:
            advice = f"; to leave it out, give --skip-row {hidden[0]}" * table.is_order
            yield (
                f"hidden rows are read like any other, {len(hidden):,} in all, the first row "
                f"{hidden[0]}{advice}"
            )

    def _says_to_cut(self, column: int) -> bool:
        meaning, words = self._table.meaning(column), words_of(self._table.text(column))
        return meaning.role in SIZE_ROLES and (
            meaning.sureness == RAW or "cut" in words or "cutting" in words
        )

    def _of_stock(self, column: int, texts: list[str]) -> str | None:
        role = self._table.meaning(column).role
        if role == "rate" and not self._table.candidates("cost"):
            return "give the price of one whole piece of stock in a column Cost"
        if role == "grain" and len(set(texts)) > 1:
            return "the grain is taken to run along the length of all stock"
        unknown = role in (None, "type") and any(answer(text) is False for text in texts)
        return "if it switches rows off, head it Enabled" if unknown else None

    def _of_order(self, column: int, texts: list[str]) -> str | None:
        table, meaning = self._table, self._table.meaning(column)
        role = meaning.role
        if role in SIZE_ROLES and not (self._pooled and self._problem == "cutting" and role != "length"):
            return self._other_size(column, texts)
        if role in (*MATERIAL_ROLES, "kind"):
            return self._grouping(column, texts)
        if role == "weight" and "weight" not in table.chosen:
            by_weight = table.option("weight", column) if self._problem == "coils" else "--stock-weight W"
            aside = self._problem == "plates" or (self._problem == "cutting" and meaning.sureness == POSSIBLE)
            return None if aside else f"if it is the weight ordered, give {by_weight}"
        if role in ("quantity", "total", "multiplier"):
            settled = "quantity" in table.chosen or (role == "total" and meaning.sureness == POSSIBLE)
            return None if settled or self._problem == "coils" else self._counting(column, texts)
        if role == "allowance" and any(text.strip("0., m") for text in texts):
            return "if it adds to a size, add it in the file"
        if role == "name":
            coded = not WORDS["names.coded"].isdisjoint(words_of(table.text(column)))
            return self._grouping(column, texts) if coded and self._repeats_on_other_sizes(texts) else None
        return self._unknown(column, texts) if role in (None, "type") else None

    def _other_size(self, column: int, texts: list[str]) -> str | None:
        table, meaning = self._table, self._table.meaning(column)
        role = meaning.role or ""
        if (self._raw and meaning.sureness > POSSIBLE) or role in table.chosen:
            return None
        if any(table.same(column, other) for other in table.candidates(role) if other != column):
            return None
        if self._problem == "coils":
            only = f"; to plan only the reels, give {where_option(table, column, '0')}" * ("0" in texts)
            return f"every row is slit at its width{only}"
        if not WORDS["header.stock"].isdisjoint(words_of(table.text(column))):
            return "to cut from stock of that size, give --stock"
        return f"if it is the size to cut, give {table.option(role, column)}"

    def _grouping(self, column: int, texts: list[str]) -> str | None:
        if self._pooled or not self._cut_from.parts_further(texts):
            return None
        option = self._table.option("material", *self._cut_from.values, column)
        return f"if it says what the rows are cut from, give {option}"

    def _counting(self, column: int, texts: list[str]) -> str | None:
        if set(texts) <= {"", "1"}:
            return None
        table = self._table
        if table.meaning(column).sureness == POSSIBLE:
            return "if some pieces need not be cut, lower their quantity"
        return (
            f"if it is the quantity, give {table.option('quantity', column)}; "
            f"if it multiplies the quantity, {table.option('multiplier', column)}"
        )

    def _unknown(self, column: int, texts: list[str]) -> str | None:
        table, values = self._table, set(texts)
        answers = {text: answer(text) for text in values if text}
        if None not in answers.values() and (len(values) > 1 or values == {"0"}):
            turning = f"; if it lets pieces turn, {table.option('rotate', column)}" * (
                self._problem == "plates"
            )
            on = next((text for text in sorted(answers) if answers[text]), None)
            return on and f"if it switches rows off, give {where_option(table, column, on)}{turning}"
        numbers = all(looks_numeric(text) for text in answers)
        if numbers and (table.is_running(column) or texts == ["1", "2"]):
            return None
        doubts = []
        if all(map(whole_number, values)) and values != {"1"} and self._problem != "coils":
            doubts.append(f"if it multiplies the quantity, give {table.option('multiplier', column)}")
        filled = len(texts) - texts.count("")
        if 2 * filled < len(texts) and numbers and len(answers) == filled:
            return None  # Jottings beside the table.
        if len(answers) < filled or len(texts) <= _FEW_ROWS:
            doubts += filter(None, [self._grouping(column, texts)])
        if numbers and not doubts and len(values) > 1:
            doubts.append(f"if it is a size to cut, give {table.option('length', column)}")
        if not numbers and len(values) > 1 and len(answers) < filled:
            doubts.append(f"to cut only some rows, {where_option(table, column, next(filter(None, texts)))}")
        return "; ".join(doubts)

    def _repeats_on_other_sizes(self, texts: list[str]) -> bool:
        return len({(text, entry.sizes) for text, entry in zip(texts, self._entries, strict=True)}) > len(
            set(texts)
        )

    def _has_headings(self) -> bool:
        return self._cut_from.parts_further([entry.heading for entry in self._entries])
