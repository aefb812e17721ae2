"""The reflect model of Delorme and Iori (2020): a pattern is two half paths that meet.

Only positions up to half the capacity are nodes. An arc that would pass the middle is reflected: it
ends where the other half must stop. Positions are doubled here, so that the middle is a whole number.
"""

from collections import Counter, defaultdict
from functools import partial

import numpy as np

from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.model import Block
from lotcut.solvers.engine.pricer import Network, Pattern, Query
from lotcut.solvers.knapsack.pricer import Knapsack

_NO_ITEM = -1
#: Arcs are rows of (tail, head, item, reflected).
_TAIL, _HEAD, _ITEM, _REFLECTED = range(4)


def reflect_network(block: Block, query: Query) -> Network | None:
    """All patterns of a knapsack block within the query's limits; None past `query.most` arcs."""
    knapsack = block.pricer
    assert isinstance(knapsack, Knapsack)
    # A state is position * span + pieces, where the pieces are counted only if they are limited.
    span = 1 + (knapsack.max_pieces or 0)
    if 4 * knapsack.capacity * span >= 2**62 or (placing := _item_arcs(knapsack, span, query)) is None:
        return None
    positions = np.union1d(placing[:, :_ITEM] // span, [0, knapsack.capacity])
    if len(placing) + len(positions) * (2 * span - 1) > query.most:
        return None
    grid = positions[:, None] * span + np.arange(span)
    arcs = np.concatenate(
        [
            placing,
            _arcs(grid[:-1], grid[1:], _NO_ITEM, False),
            _arcs(grid[:, :-1], grid[:, 1:], _NO_ITEM, False),
            _arcs(grid[-1], grid[-1, ::-1], _NO_ITEM, True),
        ]
    )
    arcs[:, :_ITEM] = np.searchsorted(grid.ravel(), arcs[:, :_ITEM])
    cutting = np.arange(len(placing))
    yields = placing[:, _ITEM], cutting, np.ones_like(cutting)
    return Network(grid.size, len(arcs), _balance(arcs), yields, partial(_patterns, arcs))


def _arcs(tails: Ints, heads: Ints, item: int, reflected: bool) -> Ints:
    return np.column_stack([part.ravel() for part in np.broadcast_arrays(tails, heads, item, int(reflected))])


def _item_arcs(knapsack: Knapsack, span: int, query: Query) -> Ints | None:
    """Items go by falling weight, and only the emptier half takes the one that passes the middle."""
    middle, counted = knapsack.capacity, int(span > 1)
    far_end = 2 * middle * span + span - 1
    states, found, total = np.zeros(1, dtype=np.int64), [np.zeros((0, 4), dtype=np.int64)], 0
    for item in np.argsort(-knapsack.weights, kind="stable").tolist():
        stride = 2 * min(int(knapsack.weights[item]), middle + 1) * span + counted
        front, starts = states, states[:0]
        for _ in range(query.limits[item]):
            query.check()
            front = front[(front // span < middle) & (front % span + counted < span)]
            starts = np.union1d(starts, front)
            front = np.setdiff1d(front[(front + stride) // span <= middle] + stride, states)
            states = np.union1d(states, front)
            if not len(front) or len(starts) > query.most:
                break
        within = (starts + stride) // span <= middle
        turning = starts[~within & (starts // span <= (far_end - starts - stride) // span)]
        found += [
            _arcs(starts[within], starts[within] + stride, item, False),
            _arcs(turning, far_end - turning - stride, item, True),
        ]
        if (total := total + int(within.sum()) + len(turning)) > query.most:
            return None
    return np.concatenate(found)


def _balance(arcs: Ints) -> tuple[Ints, Ints, Ints]:
    """A reflected arc ends two halves, one at each of its ends, and so makes one pattern.

    The equation of the origin follows from the others, which leaves node 0 free to count patterns.
    """
    every, reflected = np.arange(len(arcs)), np.flatnonzero(arcs[:, _REFLECTED])
    nodes = np.concatenate([arcs[:, _TAIL], arcs[:, _HEAD]])
    signs = np.concatenate([np.ones_like(every), 2 * arcs[:, _REFLECTED] - 1])
    inner = nodes > 0
    return (
        np.concatenate([nodes[inner], np.zeros_like(reflected)]),
        np.concatenate([np.tile(every, 2)[inner], reflected]),
        np.concatenate([signs[inner], np.ones_like(reflected)]),
    )


def _patterns(arcs: Ints, flows: Ints) -> list[tuple[Pattern, int]]:
    """Walk back to the origin from both ends of each reflected arc."""
    rows, left = arcs[flows > 0].tolist(), flows[flows > 0].tolist()
    entering = defaultdict(list)
    for arc, (_, head, _, reflected) in enumerate(rows):
        if not reflected:
            entering[head].append(arc)
    patterns = []
    for turn in (arc for arc, row in enumerate(rows) if row[_REFLECTED]):
        while left[turn]:
            uses = Counter([turn])
            for node in rows[turn][:_ITEM]:
                while node:
                    arc = next(arc for arc in entering[node] if left[arc] > uses[arc])
                    uses[arc] += 1
                    node = rows[arc][_TAIL]
            count = min(left[arc] // times for arc, times in uses.items())
            for arc, times in uses.items():
                left[arc] -= count * times
            pieces = Counter(rows[arc][_ITEM] for arc in uses.elements() if rows[arc][_ITEM] != _NO_ITEM)
            patterns.append((Pattern(tuple(sorted(pieces.items()))), count))
    return patterns
