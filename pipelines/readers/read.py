"""Finds a file's format and hands it to the reader of that format."""

import logging
import os
import re
from dataclasses import dataclass
from typing import Any

from lotcut.pipelines.readers.benchmark_text import andrade_rules, detect_benchmark, read_benchmark
from lotcut.pipelines.readers.exact_json import parse_json
from lotcut.pipelines.readers.limits import MAX_FILE_BYTES, require_within
from lotcut.pipelines.readers.options import TABLE_OPTIONS, ReadOptions, flag
from lotcut.pipelines.readers.overrides import given_overrides, with_overrides
from lotcut.pipelines.readers.oversize import refuse_oversize
from lotcut.pipelines.readers.source import Fetch, Note, Source, load, located, shown_name
from lotcut.pipelines.readers.summary import doubts, summary
from lotcut.pipelines.readers.text import decode
from lotcut.pipelines.readers.units import into_one_unit
from lotcut.solvers import InputError, Instance, Plan, parse_instance, parse_plan

_JSON_OPENING = re.compile(r'\s*(\{|\[\s*[\[\]{"\d])')


@dataclass(frozen=True)
class Reading:
    instance: Instance
    #: Of its sizes, where the file or the options name one.
    unit: str | None
    #: Whether widths and heights are swapped against the file.
    transposed: bool


def _log(note: str) -> None:
    logging.getLogger("lotcut.readers").log(logging.WARNING if "warning: " in note else logging.INFO, note)


def read_instance(source: str | os.PathLike[str], *, on_note: Note = _log, **options: Any) -> Instance:
    """Read an instance in any format from a path or an fsspec URL.

    The options are those of `ReadOptions`. `on_note` is told what was read, skipped or assumed.
    """
    return read_bytes(load(source), os.fspath(source), on_note=on_note, **options)


def read_bytes(
    data: bytes, name: str, *, on_note: Note = _log, fetch: Fetch = load, **options: Any
) -> Instance:
    """Read an instance from the bytes of the file at `name`. `fetch` loads a stock list beside it."""
    return read_source(Source(data, name, on_note, fetch), ReadOptions.parse(options)).instance


def read_source(source: Source, chosen: ReadOptions) -> Reading:
    with located(shown_name(source.name)):
        require_within(len(source.data), MAX_FILE_BYTES, "bytes")
        kind, text = _identify(source, chosen)
        if text is None:
            instance, unit, vertical = _read_tables(source, chosen)
        else:
            instance, unit, vertical = _read_fixed(kind, text, source, chosen), chosen.unit, False
        if chosen.problem not in (None, instance.problem):
            raise InputError(f"--problem {chosen.problem}: this instance is {instance.problem}")
        if transposed := vertical or chosen.first_cut == "vertical":
            instance = _turned(instance, source)
        if kind == "andrade":
            instance = parse_instance(dict(instance) | _kept(andrade_rules(instance.to_dict()), instance))
    source.note(f"read as {kind}: {summary(instance)}")
    for doubt in doubts(instance) if text is None else ():
        source.note(f"warning: {doubt}")
    return Reading(instance, unit, transposed)


def read_json(source: str | os.PathLike[str]) -> Any:
    file = Source(load(source), os.fspath(source), _log, load)
    with located(shown_name(file.name)):
        return parse_json(decode(file))


def read_plan(source: str | os.PathLike[str]) -> Plan:
    """Read a lotcut-plan/1 plan from a path or an fsspec URL."""
    data = read_json(source)
    with located(shown_name(os.fspath(source))):
        return parse_plan(data)


def _kept(rules: dict[str, Any], instance: Instance) -> dict[str, Any]:
    """The rules that no option has set."""
    return {field: rule for field, rule in rules.items() if getattr(instance, field) is None}


def _identify(source: Source, options: ReadOptions) -> tuple[str, str | None]:
    """The format, and the text unless the file is made of tables."""
    if options.format in ("table", "packingsolver") or (source.is_packed and not options.format):
        return options.format or "table", None
    text = decode(source, options.encoding, quiet=True)
    if not text.strip():
        raise InputError("is empty")
    kind = options.format or _detect(text, source, options)
    return (kind, decode(source, options.encoding)) if kind else ("table", None)


def _detect(text: str, source: Source, options: ReadOptions) -> str | None:
    if _JSON_OPENING.match(text):
        return "json"
    benchmark = None if options.columns else detect_benchmark(text)
    # Broken JSON gets JSON's error message, unless the options show that a table is meant.
    return benchmark or ("json" if source.path.suffix.lower() == ".json" and not options.stock else None)


def _read_fixed(kind: str, text: str, source: Source, options: ReadOptions) -> Instance:
    for option in TABLE_OPTIONS:
        if getattr(options, option):
            source.note(f"{flag(option)} is for tables, and has no effect on this file")
    data = parse_json(text) if kind == "json" else read_benchmark(text, kind)
    if isinstance(data, dict):
        refuse_oversize(data)
        data.setdefault("name", source.stem)
    instance = parse_instance(data)
    if not (overrides := given_overrides(options)):
        return instance
    data = with_overrides(dict(instance), options, source.note)
    if into_one_unit(data, options.unit) != options.unit:
        raise InputError(f"--unit {options.unit}: a size in the options has no exact value in this unit")
    source.note(f"{', '.join(map(flag, overrides))} given, which wins over the file")
    return parse_instance(data)


def _read_tables(source: Source, options: ReadOptions) -> tuple[Instance, str | None, bool]:
    from lotcut.pipelines.readers.tables import read_tables

    return read_tables(source, options)


def _turned(instance: Instance, source: Source) -> Instance:
    from lotcut.solvers.plates.instance import PlatesInstance

    if not isinstance(instance, PlatesInstance):
        raise InputError(f"--first-cut: is for plates, but this instance is {instance.problem}")
    source.note("the first cuts are vertical, so widths and heights are swapped, in the plan too")
    return instance.transposed()
