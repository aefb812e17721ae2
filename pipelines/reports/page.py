"""One self-contained page for a plan, fit to print."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from lotcut.pipelines.reports.cells import Table
from lotcut.pipelines.reports.families import view_of
from lotcut.pipelines.reports.markup import render
from lotcut.pipelines.reports.svg import BAR_WIDTH, PLATE_HEIGHT, PLATE_WIDTH, drawing_svg
from lotcut.pipelines.reports.view import Pattern, tally
from lotcut.solvers import Instance, Plan

# As many as style.css defines.
_COLOURS = 12
# Browsers grow slow beyond this, so later patterns are listed without a drawing.
MOST_BOXES = 50_000


@dataclass(frozen=True)
class _Card:
    number: int
    pattern: Pattern
    stock: str
    drawing: str
    #: For each part its caption, and the colour and text of each of its items.
    parts: list[tuple[str, list[tuple[int, str]]]]
    steps: Table | None


def plan_page(instance: Instance, plan: Plan) -> str:
    view = view_of(instance, plan)
    cards = list(_cards(view.patterns))
    periods = [(period, list(same)) for period, same in groupby(cards, lambda card: card.pattern.period)]
    undrawn = next((card.number for card in cards if not card.drawing), None)
    return render("plan.html", view=view, periods=periods, undrawn=undrawn)


def _cards(patterns: Sequence[Pattern]) -> Iterator[_Card]:
    colours, scale, boxes = _colours(patterns), _scale(patterns), 0
    for number, pattern in enumerate(patterns, 1):
        picture = ""
        if boxes <= MOST_BOXES:
            drawing = pattern.draw()
            boxes += len(drawing.boxes)
            picture = drawing_svg(drawing, scale, colours) if boxes <= MOST_BOXES else ""
        parts = [
            (part.caption, [(colours[item], text) for item, text in tally(part.pieces)])
            for part in pattern.parts
        ]
        steps = pattern.steps() if pattern.steps and picture else None
        yield _Card(number, pattern, pattern.stock_text, picture, parts, steps)


def _colours(patterns: Sequence[Pattern]) -> Mapping[str, int]:
    """Items take colours as they first appear, so neighbours seldom share one."""
    items = (piece.item for pattern in patterns for part in pattern.parts for piece in part.pieces)
    return {item: position % _COLOURS for position, item in enumerate(dict.fromkeys(items))}


def _scale(patterns: Sequence[Pattern]) -> float:
    fits = (
        min(PLATE_WIDTH / pattern.size, PLATE_HEIGHT / pattern.height)
        if pattern.height
        else BAR_WIDTH / pattern.size
        for pattern in patterns
    )
    return float(min(fits, default=1))
