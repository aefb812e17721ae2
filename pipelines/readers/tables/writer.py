"""Writes the workbook form of an instance."""

import io
from collections.abc import Iterator
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from lotcut.pipelines.readers import read_bytes
from lotcut.pipelines.readers.tables.layout import (
    SETTINGS,
    SETTINGS_HEADER,
    WORKBOOK_FORMAT,
    Layout,
    layouts_of,
    settings_of,
)
from lotcut.solvers import InputError, Instance

Data = dict[str, Any]
Rows = list[list[object]]
_WIDEST_COLUMN = 40


def workbook_bytes(instance: Instance) -> bytes:
    """Raises InputError unless the workbook reads back as the same instance."""
    data = instance.to_dict()
    book = Workbook()
    book.remove(book.worksheets[0])
    _add_sheet(book, SETTINGS, _settings(instance, data))
    for layout in layouts_of(type(instance)):
        _add_sheet(book, layout.name, _table(layout, data))
    book.save(file := io.BytesIO())
    try:
        same = read_bytes(file.getvalue(), "workbook").to_dict() == data
    except InputError as error:
        raise InputError(f"a workbook cannot hold this instance ({error}); write it as JSON") from None
    if not same:
        raise InputError("a workbook cannot hold every name and number of this instance; write it as JSON")
    return file.getvalue()


def _settings(instance: Instance, data: Data) -> Rows:
    rows: Rows = [[*SETTINGS_HEADER]]
    for field in settings_of(type(instance)):
        owner, _, name = field.name.rpartition(".")
        value = (data.get(owner, {}) if owner else data).get(name)
        rows.append([field.name, WORKBOOK_FORMAT if field.name == "format" else value])
    return rows


def _table(layout: Layout, data: Data) -> Rows:
    found = list(_records(data, (*layout.owners, layout.name)))
    header: list[object] = [*layout.keys]
    rows: Rows = [[*names] for names, _ in found]
    for field in layout.fields:
        values = [record.get(field.name) for _, record in found]
        longest = max((len(value) for value in values if isinstance(value, list)), default=0)
        single = not longest or any(value is not None and not isinstance(value, list) for value in values)
        header += [field.name] * single + [f"{field.name} {number}" for number in range(1, longest + 1)]
        for row, value in zip(rows, values, strict=True):
            one, many = (None, value) if isinstance(value, list) else (value, [])
            row += [one] * single + many + [None] * (longest - len(many))
    return [header, *rows]


def _records(
    data: Data, path: tuple[str, ...], names: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Data]]:
    for record in data.get(path[0], ()):
        if len(path) == 1:
            yield names, record
        else:
            yield from _records(record, path[1:], (*names, record["name"]))


def _add_sheet(book: Workbook, name: str, rows: Rows) -> None:
    sheet = book.create_sheet(name)
    for row in rows:
        sheet.append([_cell_value(value) for value in row])
    for column, cells in enumerate(sheet.iter_cols(), 1):
        cells[0].font = Font(bold=True)
        widest = max(len(str(cell.value or "")) for cell in cells)
        sheet.column_dimensions[get_column_letter(column)].width = min(widest + 3, _WIDEST_COLUMN)
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # A name that starts with = is no formula.
    sheet.freeze_panes = "A2"


def _cell_value(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return ILLEGAL_CHARACTERS_RE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
    return value
