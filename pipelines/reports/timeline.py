"""Draws what a machine does, period by period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from lotcut.pipelines.reports.cells import text_width, visible

_WIDTH, _BAR, _LINE = 980, 28, 52
_PERIODS_A_LINE = 10
_LETTER_WIDTH = 6.6
_THINNEST = 1.5
#: As many as style.css defines.
_COLOURS = 12


@dataclass(frozen=True)
class Span:
    #: In periods, from 0. It lies within one.
    start: float
    length: float
    hint: str
    label: str = ""
    #: None for a changeover.
    colour: int | None = None


@dataclass(frozen=True)
class Timeline:
    """What no span covers is idle."""

    machine: str
    periods: int
    spans: Sequence[Span]

    def legend(self) -> dict[str, int]:
        return {span.label: span.colour % _COLOURS for span in self.spans if span.colour is not None}


def timeline_svg(timeline: Timeline) -> str:
    # Long horizons get narrower periods, so that they still fit on a page.
    lines = min(-(-timeline.periods // _PERIODS_A_LINE), 2 + timeline.periods // 25)
    across = -(-timeline.periods // lines)
    scale, shapes = _WIDTH / across, []
    by_line = defaultdict(list)
    for span in timeline.spans:
        by_line[min(int(span.start + 1e-9), timeline.periods - 1) // across].append(span)
    for line in range(lines):
        top, first = line * _LINE + 15, line * across
        periods = list(enumerate(range(first, min(first + across, timeline.periods))))
        for at, period in periods:
            shapes.append(
                f'<rect class="idle" x="{at * scale:.1f}" y="{top}" width="{scale:.1f}" height="{_BAR}"/>'
            )
            shapes.append(f'<text class="period" x="{at * scale + 3:.1f}" y="{top - 4}">{period + 1}</text>')
        for span in sorted(by_line[line], key=lambda span: span.colour is None):
            shapes += _span(span, (span.start - first) * scale, top, span.length * scale)
        shapes += [f'<path d="M{at * scale:.1f} {top - 12}v{_BAR + 12}"/>' for at, _ in periods]
    return (
        f'<svg class="timeline" viewBox="-1 0 {_WIDTH + 2} {lines * _LINE}" role="img" '
        f'aria-label="The runs of {escape(visible(timeline.machine))}">{"".join(shapes)}</svg>'
    )


def _span(span: Span, x: float, y: float, width: float) -> Iterator[str]:
    style = "change" if span.colour is None else f"run c{span.colour % _COLOURS}"
    yield (
        f'<rect class="{style}" x="{x:.1f}" y="{y}" width="{max(width, _THINNEST):.1f}" height="{_BAR}">'
        f"<title>{escape(visible(span.hint))}</title></rect>"
    )
    label = visible(span.label)
    if label and text_width(label) * _LETTER_WIDTH <= width - 2:
        yield f'<text x="{x + width / 2:.1f}" y="{y + _BAR / 2 + 4}">{escape(label)}</text>'
