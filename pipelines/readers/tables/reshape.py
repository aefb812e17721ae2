"""Rearranges tables that do not have one record a row and one value a cell."""

import re
from dataclasses import replace

from lotcut.pipelines.readers import limits
from lotcut.pipelines.readers.tables.meanings import SIZE_ROLES, meaning_of, sides_named
from lotcut.pipelines.readers.tables.sections import is_section
from lotcut.pipelines.readers.tables.sheet import Cell, Row, Sheet, answer, cell_text, looks_numeric
from lotcut.pipelines.readers.tables.words import words_of
from lotcut.pipelines.readers.units import UNIT_WORDS

_TOP_ROWS = 20
_TIMES = re.compile(r"""(?<=[\d"'a-zA-Z]) ?[xX*\u00d7\u0445] ?(?=[\d~])""")
_TRAILING_UNIT = re.compile(r"[^\W\d]{1,6}$|\"$")
_COUNTS = ("quantity", "total", "number", "weight")


def reshaped(sheet: Sheet, *, is_order: bool) -> Sheet:
    sheet = _across(sheet) or sheet
    return _by_section(sheet, is_order) or _sizes_apart(sheet) or sheet


def _role(cell: Cell) -> str | None:
    return None if looks_numeric(cell) else meaning_of(cell_text(cell)).role


def _is_size(cell: Cell) -> bool:
    return _role(cell) in (*SIZE_ROLES, "size")


def _across(sheet: Sheet) -> Sheet | None:
    """The headers run down the first column, and each further column is a record."""
    rows = [row for row in sheet.rows[: _TOP_ROWS + 1] if len(row.filled()) > 1]
    if not rows or len(sheet.rows) > _TOP_ROWS:
        return None
    first = min(row.filled()[0] for row in rows)
    sizes = [
        row
        for row in rows
        if _is_size(row[first]) and 2 * sum(map(looks_numeric, row.cells)) >= len(row.filled())
    ]
    headed = any(_is_size(cell) for row in sheet.rows if row not in sizes for cell in row.cells[:200])
    if not sizes or headed:
        return None
    # A line such as "Order no, 4711" is a title, not a row of the table.
    rows = [
        row
        for row in rows
        if 2 * len(row.filled()) > len(sizes[0].filled()) + 1 or row in sizes or _role(row[first]) in _COUNTS
    ]
    width = max(len(row.cells) for row in rows)
    limits.require_within(width, limits.MAX_ROWS, "columns")
    turned = (Row(column + 1, [row[column] for row in rows]) for column in range(first, width))
    how = "the table runs across, so each column is read as a row"
    return replace(
        sheet, rows=[row for row in turned if row.filled()], delimiter=None, reshaped=how, across=True
    )


def _by_section(sheet: Sheet, is_order: bool) -> Sheet | None:
    """A row for each length, and a column of counts for each bar size. Stock may have ticks for counts."""
    top = sheet.rows[:_TOP_ROWS]
    header = next((row for row in top if len(_sections(row)) > 1), None)
    if header is None or any(_role(cell) in _COUNTS for row in top for cell in row.cells[:200]):
        return None
    sections = _sections(header)
    below = [row for row in sheet.rows if row.number > header.number]
    body = [row for row in below if any(map(looks_numeric, row.cells))]
    heads = [row for row in top if body and header.number <= row.number < body[0].number]
    others = [column for column in range(min(200, len(header.cells))) if column not in sections]
    titles = {c: next((row[c] for row in heads if _is_size(row[c])), header[c]) for c in others}
    if not any(map(_is_size, titles.values())):
        if len(others) != 1:
            return None
        titles[others[0]] = "Length"
    others = [column for column in others if titles[column] != ""]
    rows = [Row(header.number, [*(titles[column] for column in others), "Section", "Quantity"])]
    for row in body:
        for column in sections:
            ticked = not is_order and not looks_numeric(row[column]) and answer(row[column])
            if row[column] not in ("", "-") and answer(row[column]) is not False:
                cells = [*(row[other] for other in others), header[column], "" if ticked else row[column]]
                rows.append(Row(row.number, cells))
        limits.require_within(len(rows), limits.MAX_ROWS, "rows")
    return replace(
        sheet, rows=rows, delimiter=None, reshaped="each column of a bar size is read as a material"
    )


def _sections(row: Row) -> list[int]:
    found = [
        column for column, cell in enumerate(row.cells[:200]) if isinstance(cell, str) and is_section(cell)
    ]
    return [] if any(looks_numeric(row[column]) for column in row.filled() if column not in found) else found


def _sizes_apart(sheet: Sheet) -> Sheet | None:
    """One header over 600 x 400, in one cell or, as FreeCAD writes it, in three."""
    for index, header in enumerate(sheet.rows[:_TOP_ROWS]):
        roles = [_role(cell) for cell in header.cells[:200]]
        if "size" not in roles or "length" in roles:
            continue
        column, body = roles.index("size"), sheet.rows[index + 1 :]
        spread = header[column + 1] == "" and any(row[column + 1] in ("x", "X") for row in body)
        sides = [[row[column], row[column + 2]] if spread else _sides(row[column]) for row in body]
        if (most := max(map(len, sides), default=0)) not in (2, 3):
            continue
        unit = meaning_of(cell_text(header[column])).unit
        named = sides_named([word for word in words_of(cell_text(header[column])) if word not in UNIT_WORDS])
        roles_named = named if len(set(named)) == most else SIZE_ROLES
        names: list[Cell] = [f"{side} ({unit})" if unit else side for side in roles_named]
        rows = [
            replace(
                row,
                cells=[
                    *(row[c] for c in range(column)),
                    *[*own, "", ""][:most],
                    *row.cells[column + 1 + 2 * spread :],
                ],
                merged=frozenset(),
            )
            for row, own in zip([header, *body], [names, *sides], strict=True)
        ]
        how = f"column {cell_text(header[column])!r} is read as {most} sizes"
        return replace(sheet, rows=sheet.rows[:index] + rows, reshaped=how)
    return None


def _sides(cell: Cell) -> list[Cell]:
    if not isinstance(cell, str) or not looks_numeric(cell):
        return [cell]
    sides = _TIMES.split(cell)
    # In 600 x 400 mm the unit is that of both.
    unit = _TRAILING_UNIT.search(sides[-1])
    return [side + unit[0] if unit and side[-1:].isdecimal() else side for side in sides]
