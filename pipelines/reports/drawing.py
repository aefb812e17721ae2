"""A pattern as boxes, in the instance's own unit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from lotcut.pipelines.reports.cells import TIMES
from lotcut.solvers.data.fields import number_text

# Equal pieces narrower than this share of their bar are drawn as one box, which has room for a label.
_NARROWEST_PIECE = 0.025

#: A bracket marks a compartment below its bar. A strip is numbered beside its plate, or if upright, below.
Kind = Literal["item", "leftover", "trim", "bracket", "strip", "upright strip"]


@dataclass(frozen=True)
class Box:
    kind: Kind
    x: float
    width: float
    name: str = ""
    size: str = ""
    y: float = 0.0
    height: float = 0.0
    #: How many equal pieces lie side by side in the box.
    pieces: int = 1


@dataclass(frozen=True)
class Drawing:
    """What no box covers is waste. A bar has no height."""

    width: float
    boxes: Sequence[Box]
    height: float | None = None


def boxes_in_a_row(
    pieces: Iterable[tuple[str, Decimal, int]], start: Decimal, kerf: Decimal, whole: Decimal
) -> list[Box]:
    """Lay (name, size, count) pieces side by side, on a bar of length `whole`."""
    boxes = []
    for name, size, count in pieces:
        pitch, text = size + kerf, number_text(size)
        if count > 1 and float(size / whole) < _NARROWEST_PIECE:
            width = float(count * pitch - kerf)
            boxes.append(Box("item", float(start), width, name, f"{count} {TIMES} {text}", pieces=count))
        else:
            boxes += [Box("item", float(start + n * pitch), float(size), name, text) for n in range(count)]
        start += count * pitch
    return boxes
