"""Reads the workbook form of an instance."""

import re
from difflib import get_close_matches
from typing import Any

from lotcut.pipelines.readers.limits import MAX_CELLS, require_within
from lotcut.pipelines.readers.numbers import Notation
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import STOCK_LIST
from lotcut.pipelines.readers.source import Source, located
from lotcut.pipelines.readers.summary import counted
from lotcut.pipelines.readers.tables.files import notation_of
from lotcut.pipelines.readers.tables.layout import (
    SETTINGS,
    SETTINGS_HEADER,
    WORKBOOK_FORMAT,
    Field,
    Layout,
    layouts_of,
    settings_of,
)
from lotcut.pipelines.readers.tables.sheet import Cell, Row, Sheet, cell_text, computed, switch
from lotcut.pipelines.readers.tables.words import only_a_total
from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import as_decimal
from lotcut.solvers import InputError
from lotcut.solvers.families import family_of

Data = dict[str, Any]
#: A column: its field, and its number where the field is a list.
Column = tuple[Field, int | None]
_NUMBERED = re.compile(r"(.*?)_?(\d{1,5})")
_SETTINGS_WITH_UNITS = ("kerf", "edge_trim", "min_offcut", "max_strip_height", "leftovers.min_height")
_HEADER_ROWS = 20


def read_settings(sheets: list[Sheet], options: ReadOptions) -> tuple[Data, list[Sheet]]:
    """The fields on the sheet `settings`, if it has their header, and the other sheets."""
    sheet = _sheet(sheets, SETTINGS)
    header = next((row for row in sheet.rows if _is_settings_header(row)), None) if sheet else None
    if sheet is None or header is None:
        return {}, sheets
    keys, values = ([*map(_key, header.cells)].index(word) for word in SETTINGS_HEADER)
    rows = [row for row in sheet.rows if row.number > header.number and row[values] != ""]
    pairs = [(_key(row[keys]), row[values], row) for row in rows]
    problem = next((_key(value) for key, value, _ in pairs if key == "problem"), None)
    with located(f"sheet {quoted(sheet.name)}"):
        fields = {field.name: field for field in settings_of(family_of(problem).instance_type)}
    notation = notation_of((value for key, value, _ in pairs if key not in ("name", "format")), options)
    settings: Data = {"problem": problem}
    seen = set()
    for key, cell, row in pairs:
        with located(f"{sheet.prefix}row {row.number}, {quoted(key)}"):
            if key in seen:
                raise InputError("is given twice")
            seen.add(key)
            if key != "problem":
                _set(settings, fields, key, cell, notation)
    return settings, [other for other in sheets if other is not sheet]


def _is_settings_header(row: Row) -> bool:
    return {*map(_key, row.cells)} >= {*SETTINGS_HEADER}


def _set(settings: Data, fields: dict[str, Field], key: str, cell: Cell, notation: Notation) -> None:
    if key not in fields:
        raise InputError(f"unknown field; {settings['problem']} has {', '.join(fields)}")
    if key == "format":
        if cell != WORKBOOK_FORMAT:
            raise InputError(f"{quoted(cell)} is not a workbook format; this lotcut reads {WORKBOOK_FORMAT}")
        return
    measured = key in _SETTINGS_WITH_UNITS and settings["problem"] in STOCK_LIST
    owner, _, name = key.rpartition(".")
    value = notation.measure(computed(cell)) if measured else _value(fields[key], cell, notation)
    (settings.setdefault(owner, {}) if owner else settings)[name] = value


def read_lists(sheets: list[Sheet], problem: str, source: Source, options: ReadOptions) -> Data:
    data: Data = {}
    #: Each record by its sheet and the names that lead to it.
    known: dict[tuple[str, ...], Data] = {(): data}
    layouts = list(layouts_of(family_of(problem).instance_type))
    for layout in layouts:
        sheet = _sheet(sheets, layout.name)
        if sheet is None and not layout.required:
            continue
        if sheet is None:
            raise InputError(f"has no sheet {layout.name!r}, which {problem} needs")
        if not layout.owners:
            data[layout.name] = []
        for row, record in _SheetReader(sheet, layout, source, options).records():
            names = tuple(record.pop(key) for key in layout.keys)
            owner = known.get((*layout.owners, *names))
            if owner is None:
                wanted = ", ".join(
                    f"{key} {quoted(name)}" for key, name in zip(layout.keys, names, strict=True)
                )
                raise InputError(
                    f"{sheet.prefix}row {row.number}: sheet {layout.owners[-1]!r} has no {wanted}"
                )
            record |= {inner: [] for inner in layout.lists}
            owner[layout.name].append(record)
            known[*layout.owners, layout.name, *names, record.get("name", "")] = record
    if unread := [
        quoted(s.name) for s in sheets if _key(s.name or "") not in [layout.name for layout in layouts]
    ]:
        source.note(f"sheets not read: {', '.join(unread)}")
    return data


class _SheetReader:
    def __init__(self, sheet: Sheet, layout: Layout, source: Source, options: ReadOptions) -> None:
        self._sheet, self._source = sheet, source
        keys = [Field(key, "text", required=True, listed=False) for key in layout.keys]
        self._fields = {field.name: field for field in [*keys, *layout.fields]}
        self._header = max(
            sheet.rows[:_HEADER_ROWS], key=lambda row: sum(map(bool, map(self._column, row.cells)))
        )
        self._columns = self._read_header()
        self._body = [row for row in sheet.rows if row.number > self._header.number]
        numeric = [index for index, (field, _) in self._columns.items() if field.kind == "number"]
        with located(f"sheet {quoted(sheet.name)}"):
            require_within(len(self._body) * len(self._columns), MAX_CELLS, "cells")
        self._notation = notation_of((row[index] for row in self._body for index in numeric), options)

    def records(self) -> list[tuple[Row, Data]]:
        rows = [row for row in self._body if not self._is_remark(row)]
        skipped = [
            row.number for row in self._sheet.rows if row.number < self._header.number or self._is_remark(row)
        ]
        listed = f" ({', '.join(map(str, skipped[:8]))})" if skipped else ""
        self._source.note(
            f"{self._sheet.prefix}read {counted(len(rows), 'row')}; {len(skipped)} skipped{listed}"
        )
        return [(row, self._record(row)) for row in rows]

    def _column(self, cell: Cell) -> Column | None:
        key = _key(cell)
        if key in self._fields:
            return self._fields[key], None
        numbered = _NUMBERED.fullmatch(key)
        if numbered and numbered[1] in self._fields and self._fields[numbered[1]].listed:
            return self._fields[numbered[1]], int(numbered[2])
        return None

    def _read_header(self) -> dict[int, Column]:
        columns: dict[Column, int] = {}
        place = f"{self._sheet.prefix}row {self._header.number}"
        for index in self._header.filled():
            text = cell_text(self._header[index])
            if (column := self._column(text)) in columns:
                raise InputError(f"{place}: there are two columns {quoted(text)}")
            if column:
                columns[column] = index
            elif close := get_close_matches(
                re.sub(r"_?[(\[\d].*", "", _key(text)), self._fields, 1, cutoff=0.8
            ):
                raise InputError(f"{place}: unknown column {quoted(text)}; did you mean {close[0]!r}?")
            else:
                self._source.note(f"{self._sheet.prefix}column not read: {quoted(text)}")
        for name, field in self._fields.items():
            numbers = sorted(number for other, number in columns if other is field and number is not None)
            if numbers != list(range(1, len(numbers) + 1)):
                raise InputError(
                    f"{place}: the columns of {name} must be numbered 1, 2, 3 and so on, with no gap"
                )
            if field.required and not numbers and (field, None) not in columns:
                raise InputError(f"{place}: there is no column {name!r}")
        return {index: column for column, index in sorted(columns.items(), key=lambda pair: pair[0][1] or 0)}

    def _is_remark(self, row: Row) -> bool:
        """A total, or a row with nothing in the columns that are read."""
        if row.number <= self._header.number:
            return False
        first = row[row.filled()[0]]
        incomplete = any(
            row[index] == "" for index, (f, number) in self._columns.items() if f.required and not number
        )
        is_total = isinstance(first, str) and only_a_total(first) and incomplete
        return is_total or all(row[index] == "" for index in self._columns)

    def _record(self, row: Row) -> Data:
        record: Data = {}
        lists: dict[str, list[object]] = {}
        for index, (field, number) in self._columns.items():
            try:
                value = None if row[index] == "" else _value(field, row[index], self._notation)
            except InputError as error:
                header = quoted(cell_text(self._header[index]))
                raise InputError(f"{self._sheet.prefix}row {row.number}, column {header}: {error}") from None
            if number is not None:
                lists.setdefault(field.name, []).append(value)
            elif value is not None:
                record[field.name] = [value] if field.listed and field.kind == "text" else value
        with located(f"{self._sheet.prefix}row {row.number}"):
            for name, values in lists.items():
                _add_list(record, self._fields[name], values)
            for name, field in self._fields.items():
                if field.required and name not in record:
                    raise InputError(f"{name} is blank")
        return record


def _add_list(record: Data, field: Field, values: list[object]) -> None:
    given = [value for value in values if value is not None]
    if given and field.name in record:
        raise InputError(f"{field.name} is given both in one column and in the numbered ones")
    if field.name == "demand":
        record.setdefault(field.name, [value or 0 for value in values])
    elif given and field.kind == "number" and len(given) < len(values):
        raise InputError(f"{field.name} {values.index(None) + 1} is blank")
    elif given:
        record[field.name] = given


def _value(field: Field, cell: Cell, notation: Notation) -> object:
    computed(cell)
    if field.kind == "text":
        return cell_text(cell)
    if field.kind == "flag":
        return switch(cell)
    return "tie_break" if cell == "tie_break" else as_decimal(notation.number(cell))


def _key(cell: Cell) -> str:
    return "_".join(cell_text(cell)[:100].casefold().split())


def _sheet(sheets: list[Sheet], name: str) -> Sheet | None:
    return next((sheet for sheet in sheets if _key(sheet.name or "") == name), None)
