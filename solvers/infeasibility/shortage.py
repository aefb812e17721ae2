"""Counting arguments which prove, without a search, that some stock cannot yield some pieces."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_MOST_NAMES_SHOWN = 3


class Demand(NamedTuple):
    size: int
    #: The pieces needed up to each period.
    due: Sequence[int]


class Supply(NamedTuple):
    room: int
    max_pieces: int | None
    #: The most bars or rolls there can be up to each period.
    ready: Sequence[int]


class Shortage(NamedTuple):
    """The demands of `size` and more need more, by `period`, than the supplies that hold `size` give."""

    period: int
    size: int
    #: Whether `needed` and `held` count pieces. Otherwise they add up sizes.
    in_pieces: bool
    needed: int
    held: int


def find_shortage(demands: Sequence[Demand], supplies: Sequence[Supply]) -> Shortage | None:
    """The earliest shortage, and among those the one that lacks the greatest share of its need."""
    if not demands:
        return None
    ordered = sorted(demands, key=lambda demand: -demand.size)
    largest = sum(demand.size * demand.due[-1] for demand in demands)
    largest += sum(supply.room * supply.ready[-1] for supply in supplies)
    exact = np.int64 if largest < 2**62 else object
    sizes = np.array([[demand.size] for demand in ordered], dtype=exact)
    due = np.array([demand.due for demand in ordered], dtype=exact)
    pieces_held, size_held = np.zeros_like(due), np.zeros_like(due)
    for supply in supplies:
        ready = np.array(supply.ready, dtype=exact)
        pieces_held += np.minimum(supply.room // sizes, supply.max_pieces or supply.room) * ready
        size_held += (sizes <= supply.room) * (supply.room * ready)
    found = _shortages(sizes, False, (sizes * due).cumsum(axis=0), size_held)
    found += _shortages(sizes, True, due.cumsum(axis=0), pieces_held)
    return min(found, key=lambda short: (short.period, short.held / short.needed), default=None)


def _shortages(
    sizes: NDArray[Any], in_pieces: bool, needed: NDArray[Any], held: NDArray[Any]
) -> list[Shortage]:
    short = needed > held
    period = int(short.any(axis=0).argmax())
    return [
        Shortage(period, int(sizes[row, 0]), in_pieces, int(needed[row, period]), int(held[row, period]))
        for row in np.flatnonzero(short[:, period])
    ]


def named(kind: str, names: Sequence[str]) -> str:
    """Text such as: items 'a', 'b', 'c' and 4 more."""
    plural = "s" if len(names) > 1 and kind != "stock" else ""
    return f"{kind}{plural} {joined([repr(name) for name in names])}"


def joined(parts: Sequence[str]) -> str:
    shown = list(parts[:_MOST_NAMES_SHOWN])
    last = f"{len(parts) - len(shown)} more" if len(parts) > len(shown) else shown.pop()
    return f"{', '.join(shown)} and {last}" if shown else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def between(bound: float, found: float, noun: str) -> str:
    """A shortfall known to be at least 1, as a range unless the bound proves it least."""
    least, most = round(max(1.0, bound)), round(found)
    return counted(most, noun) if least >= most else f"{least} to {counted(most, noun)}"
