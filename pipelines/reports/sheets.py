"""A cut list as CSV or as a workbook. Names stay text in both."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from lotcut.pipelines.reports.cells import Cell, Percent, Table, cell_text, text_width, visible
from lotcut.pipelines.reports.families import view_of
from lotcut.pipelines.reports.flat import CUT_COLUMNS, exact_rows
from lotcut.pipelines.reports.view import PlanView, Words
from lotcut.solvers import InputError, Instance, Plan

_FORMULA_STARTS = ("=", "+", "-", "@")
_ALWAYS_SHOWN = ("pattern", "stock", "stock_size", "count", "item", "size", "pieces", "total_pieces", "waste")
# Excel opens no sheet of more than 1,048,576 rows.
MOST_ROWS = 1_000_000
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 200


def write_cut_list(instance: Instance, plan: Plan, path: str | Path) -> None:
    """Write CSV or XLSX, as the end of the file's name says."""
    Path(path).write_bytes(cut_list_bytes(instance, plan, Path(path).suffix))


def cut_list_bytes(instance: Instance, plan: Plan, suffix: str) -> bytes:
    if suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"a cut list is a .csv or an .xlsx file, not {suffix!r}")
    view = view_of(instance, plan)
    if suffix.lower() == ".csv":
        return _csv(_cut_list(view) if plan.found else _summary(view))
    tables = [_cut_list(view), _summary(view), *_other_tables(view)] if plan.found else [_summary(view)]
    return _workbook(tables)


def table_bytes(table: Table, suffix: str) -> bytes:
    return _workbook([table]) if suffix.lower() == ".xlsx" else _csv(table)


def _headers(words: Words, by_period: bool) -> dict[str, str]:
    unit = words.unit
    return {name: name.capitalize() for name in CUT_COLUMNS} | {
        "grade": "Grade" if by_period else "Material",
        "stock": words.stock,
        "stock_size": f"{unit.capitalize()} {words.size.lower()}",
        "stock_height": f"{unit.capitalize()} height",
        "count": f"{unit.capitalize()}s",
        "part": words.part,
        "part_group": "Group",
        "item": words.item,
        "size": words.size,
        "pieces": f"Pieces per {unit}",
        "total_pieces": "Pieces in all",
        "waste": f"{words.waste} per {unit}",
    }


def _cut_list(view: PlanView) -> Table:
    rows = list(exact_rows(view.patterns))
    shown = {
        name: header
        for name, header in _headers(view.words, any(row["period"] for row in rows)).items()
        if name in _ALWAYS_SHOWN or any(row.get(name) is not None for row in rows)
    }
    for row in rows:
        if row.get("rotated") is not None:
            row["rotated"] = "yes" if row["rotated"] else "no"
    return Table("Cut list", list(shown.values()), [[row.get(name) for name in shown] for row in rows])


def _summary(view: PlanView) -> Table:
    rows: list[list[Cell]] = [
        ["Instance", view.name, view.settings or None],
        ["Status", view.status, view.verdict],
        *([figure.label, figure.value, figure.note or None] for figure in view.figures),
    ]
    return Table("Summary", ["Figure", "Value", "Note"], rows)


def _other_tables(view: PlanView) -> Iterator[Table]:
    steps = [(number, pattern.steps()) for number, pattern in enumerate(view.patterns, 1) if pattern.steps]
    if steps:
        rows = [[number, *row] for number, table in steps for row in table.rows]
        yield Table(steps[0][1].title, ["Pattern", *steps[0][1].columns], rows)
    yield from (table for table in [*view.details.before, *view.details.after, view.costs] if table.rows)


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    writer.writerows(map(_csv_cell, row) for row in table.rows)
    # Without the byte order mark, Excel reads the file in the local code page.
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Cell) -> str:
    text = cell_text(value)
    if not isinstance(value, str):
        return text
    # A spreadsheet set to split at semicolons starts a new cell after each one, even in a name.
    return ";".join(
        "'" + part if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in text.split(";")
    )


def _workbook(tables: list[Table]) -> bytes:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for table in tables:
        # openpyxl numbers the sheets that repeat a title.
        for start in range(0, len(table.rows) or 1, MOST_ROWS):
            _fill(book.create_sheet(table.title), replace(table, rows=table.rows[start : start + MOST_ROWS]))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Cell, heading: bool = False) -> Any:
        if isinstance(value, Percent):
            made = WriteOnlyCell(sheet)
            made.value, made.number_format = value / 100, "0.00%"
            return made
        if not isinstance(value, str):
            return float(value) if isinstance(value, Decimal) else value
        made = WriteOnlyCell(sheet, visible(value))
        made.data_type = "s"
        # The prefix keeps it text even after someone edits the cell.
        if value.startswith(_FORMULA_STARTS):
            made.quotePrefix = True
        if heading:
            made.font = Font(bold=True)
        return made

    for position, column in enumerate(zip(table.columns, *table.rows[:_ROWS_MEASURED], strict=True), 1):
        width = max(text_width(cell_text(value)) for value in column)
        sheet.column_dimensions[get_column_letter(position)].width = min(width + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.append([cell(header, heading=True) for header in table.columns])
    for row in table.rows:
        sheet.append([cell(value) for value in row])
