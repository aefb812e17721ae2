"""Writes a benchmark's result as Markdown, beside its data and into the docs."""

import platform
import re
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import psutil

from lotcut.cluster.runtime import available_cores
from lotcut.pipelines.benchmarks.catalogue import all_names
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.reports.cells import Cell, Table, cell_text, counted
from lotcut.pipelines.reports.charts import chart_svg


def publish(name: str, result: Result, context: Context, docs: Path) -> str:
    """Returns the tables and their conditions, to be printed."""
    caption = _caption(name, result, context)
    text = "\n\n".join([*_tables(result.tables), f"{caption} Measured on {_machine()}."])
    summary = context.folder(name) / "summary.md"
    failures = "".join(f"\n- Audit failed: {fault}" for fault in result.faults)
    summary.write_text(f"{_with_charts(text, name, result, summary.parent)}\n{failures}", encoding="utf-8")
    for error in result.errors:
        context.say(f"Error: {error}")
    for fault in result.faults:
        context.say(f"Audit failed: {fault}")
    if not result.faults:
        shown = result.tables if result.in_docs is None else result.in_docs
        _update_docs("\n\n".join([*_tables(shown), caption]), name, result, docs, context)
    return text


def _update_docs(text: str, name: str, result: Result, docs: Path, context: Context) -> None:
    start, end = f"<!-- benchmark:{name} -->", f"<!-- /benchmark:{name} -->"
    # Only markers on lines of their own count, since a page may also speak of them.
    block = re.compile(f"^{re.escape(start)}$.*?^{re.escape(end)}$", re.MULTILINE | re.DOTALL)
    pages = {page: page.read_text(encoding="utf-8") for page in sorted(docs.rglob("*.md"))}
    holders = [page for page, old in pages.items() if block.search(old)]
    for page in holders:
        new = f"{start}\n{_with_charts(text, name, result, page.parent)}\n{end}"
        page.write_text(new.join(block.split(pages[page])), encoding="utf-8")
        context.say(f"Updated {page}")
    if not holders:
        context.say(f"No page in {docs} holds {start} and its end, so none was updated.")


def _with_charts(text: str, name: str, result: Result, folder: Path) -> str:
    links = []
    for kind, chart in result.charts.items():
        image = f"images/{name}-{kind}.svg"
        (folder / "images").mkdir(exist_ok=True)
        (folder / image).write_text(chart_svg(chart), encoding="utf-8")
        links.append(f"![{chart.title}]({image})")
    return f"{text}\n\n{' '.join(links)}" if links else text


def _tables(tables: Sequence[Table]) -> Iterator[str]:
    for table in tables:
        if len(tables) > 1:
            yield f"**{table.title}**"
        yield _markdown(table)
        if table.note:
            yield table.note


def _markdown(table: Table) -> str:
    def line(cells: Iterator[str]) -> str:
        return "| " + " | ".join(cells) + " |"

    rule = "|" + "|".join("--:" if numeric else "---" for numeric in table.numeric()) + "|"
    return "\n".join([line(map(_cell, table.columns)), rule, *(line(map(_cell, row)) for row in table.rows)])


def _cell(value: Cell) -> str:
    return re.sub(r"([\\|<>`*\[\]&])", r"\\\1", cell_text(value)) or "-"


def _caption(name: str, result: Result, context: Context) -> str:
    limit = f"--time-limit {cell_text(context.time_limit)}" if context.time_limit else ""
    typed = name if name in all_names() else f"{name}.toml"
    command = " ".join(filter(None, ["lotcut benchmark", typed, result.options, limit]))
    audit = f" The audit found {counted(len(result.faults), 'fault')}." if result.faults else ""
    return f"`{command}`. {result.conditions}{audit}"


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.+)$", info.read_text() if info.exists() else "", re.MULTILINE)
    processor = " ".join(model[1].split()) if model else platform.processor() or platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{counted(available_cores(), 'core')} ({processor}) with {memory:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, HiGHS {version('highspy')}"
    )
