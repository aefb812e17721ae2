"""A cut list for the terminal."""

from collections.abc import Iterator, Sequence

from lotcut.pipelines.reports.cells import Table, cell_text, counted, text_width, visible
from lotcut.pipelines.reports.families import view_of
from lotcut.pipelines.reports.view import Pattern, PlanView, tally
from lotcut.solvers import Instance, Plan

_LINE_WIDTH = 100


def cut_list_text(instance: Instance, plan: Plan) -> str:
    view = view_of(instance, plan)
    heading = f"{view.name}: {view.words.title.lower()}" + (f" ({view.settings})" if view.settings else "")
    blocks = [
        [visible(heading)],
        *(table_lines(table) for table in view.details.before),
        list(_patterns(view)),
        *(table_lines(table) for table in [*view.details.after, view.costs] if not table.long),
        *([snippet.title, snippet.note, snippet.text] for snippet in view.details.snippets),
        # The figures come last, where they are still on the screen after a long list.
        _summary(view),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _summary(view: PlanView) -> list[str]:
    status = view.status + (f" ({view.origin})" if view.origin else "")
    rows = [("Status", visible(status))] + [
        (figure.label, cell_text(figure.value) + (f" ({figure.note})" if figure.note else ""))
        for figure in view.figures
    ]
    width = max(len(label) for label, _ in rows)
    return [f"{label:<{width}}  {value}" for label, value in rows] + [visible(view.verdict)]


def table_lines(table: Table) -> list[str]:
    if not table.rows:
        return []
    lines = (line for part in table.slices() for line in _aligned(part))
    return [table.title, *lines, *([f"  {table.note}"] if table.note else [])]


def _aligned(table: Table) -> list[str]:
    cells = [list(table.columns), *([cell_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(text_width, column)) for column in zip(*cells, strict=True)]
    numeric = table.numeric()
    return ["  " + "  ".join(map(_padded, row, widths, numeric)).rstrip() for row in cells]


def _padded(text: str, width: int, right: bool) -> str:
    padding = " " * (width - text_width(text))
    return padding + text if right else text + padding


def _patterns(view: PlanView) -> Iterator[str]:
    digits = len(str(len(view.patterns)))
    for number, pattern in enumerate(view.patterns, 1):
        if number == 1 or pattern.period != view.patterns[number - 2].period:
            yield "Cut list" if pattern.period is None else f"Cut list, period {pattern.period}"
        yield f"  {number:>{digits}}. {visible(_caption(pattern, view.words.unit))}"
        for part in pattern.parts:
            entries = [visible(text) for _, text in tally(part.pieces)] or ["no items"]
            lead = visible(f"{part.caption}: ") if part.caption else ""
            yield from _wrapped(" " * (digits + 6), lead, entries)


def _caption(pattern: Pattern, unit: str) -> str:
    stock = pattern.stock_text
    grade = f"{pattern.grade} from " if pattern.grade else ""
    remark = f", {pattern.remark}" if pattern.remark else ""
    return f"{counted(pattern.count, unit)} of {grade}{stock}{remark}, waste {cell_text(pattern.waste)} each"


def _wrapped(indent: str, lead: str, entries: Sequence[str]) -> Iterator[str]:
    """Breaks lines between entries only, so that no name is split."""
    line = indent + lead + entries[0]
    for entry in entries[1:]:
        if text_width(line) + text_width(entry) + 2 > _LINE_WIDTH:
            yield line + ","
            line = indent + "  " + entry
        else:
            line += ", " + entry
    yield line
