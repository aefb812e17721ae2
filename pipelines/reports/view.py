"""What a report says about a plan. Each family fills it once; text, sheets and pages render it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from lotcut.pipelines.reports.cells import TIMES, Cell, Table, is_own_size
from lotcut.pipelines.reports.charts import Chart
from lotcut.pipelines.reports.drawing import Drawing
from lotcut.pipelines.reports.timeline import Timeline
from lotcut.solvers.data.fields import number_text


@dataclass(frozen=True)
class Words:
    """What a family calls its things."""

    title: str
    stock: str
    unit: str
    size: str
    part: str = ""
    item: str = "Item"
    cost: str = "Cost"
    waste: str = "Waste"


@dataclass(frozen=True)
class Piece:
    item: str
    size: Decimal
    count: int
    height: Decimal | None = None
    x: Decimal | None = None
    y: Decimal | None = None
    rotated: bool | None = None


@dataclass(frozen=True)
class Part:
    """A compartment of a coil or a strip of a plate. A bar is all one part, which has no caption."""

    pieces: Sequence[Piece]
    caption: str = ""
    group: str | None = None


@dataclass(frozen=True)
class Pattern:
    stock: str
    size: Decimal
    count: int | Decimal
    parts: Sequence[Part]
    #: What one piece of stock loses: a length, or an area for plates.
    waste: Decimal
    #: Only a page needs the drawing, so it is made on demand.
    draw: Callable[[], Drawing]
    height: Decimal | None = None
    period: int | None = None
    #: A mill's grade, or the stock's material.
    grade: str | None = None
    remark: str = ""
    #: The cuts in the order of making them, where that is not simply from left to right.
    steps: Callable[[], Table] | None = None

    @property
    def stock_text(self) -> str:
        """Its name and size. The material, which may be part of the name, is shown apart."""
        return named_size(self.stock.removesuffix(f", {self.grade}"), size_text(self.size, self.height))


@dataclass(frozen=True)
class Figure:
    label: str
    value: Cell
    note: str = ""


@dataclass(frozen=True)
class Snippet:
    """Text to copy as it is."""

    title: str
    note: str
    text: str


@dataclass(frozen=True)
class Details:
    """A family's own account of a plan."""

    figures: Sequence[Figure] = ()
    #: The objective by kind of cost.
    costs: Sequence[tuple[str, float]] = ()
    #: What to know before cutting, and what comes of it.
    before: Sequence[Table] = ()
    after: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    timelines: Sequence[Timeline] = ()
    snippets: Sequence[Snippet] = ()
    #: The settings of the machine, such as the kerf. Those that are 0 or None are not shown.
    settings: Sequence[Figure] = ()
    #: Sentences that follow the verdict.
    advice: Sequence[str] = ()


@dataclass(frozen=True)
class PlanView:
    name: str
    words: Words
    status: str
    verdict: str
    figures: Sequence[Figure]
    patterns: Sequence[Pattern]
    details: Details
    costs: Table
    settings: str
    origin: str


def size_text(size: Decimal, height: Decimal | None = None) -> str:
    return number_text(size) if height is None else f"{number_text(size)} {TIMES} {number_text(height)}"


def named_size(name: str, size: str) -> str:
    """A name with its size. One that is a number, as bar marks often are, must not pass for a size."""
    if is_own_size(name, size):
        return size
    return f'"{name}" ({size})' if name.replace(".", "", 1).isdigit() else f"{name} ({size})"


def tally(pieces: Iterable[Piece]) -> list[tuple[str, str]]:
    """Each item with a text such as `2 x rail (2200)`, equal pieces counted together."""
    counts: Counter[tuple[str, str]] = Counter()
    for piece in pieces:
        text = named_size(piece.item, size_text(piece.size, piece.height))
        if piece.height and not text.endswith(")"):
            text = f"({text})"  # Or the count would read as a third side.
        counts[piece.item, text + (" turned" if piece.rotated else "")] += piece.count
    return [(item, f"{count} {TIMES} {text}") for (item, text), count in counts.items()]
