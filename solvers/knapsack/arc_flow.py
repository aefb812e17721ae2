"""The arc-flow graph of a knapsack, with the three reductions of Valério de Carvalho.

Items are placed by falling weight, loss comes only at the end, and an item repeats no more often than
its limit. Arcs that lie on no path worth more than the query's threshold are left out.
"""

from collections import Counter, defaultdict
from functools import partial

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.pricer import Network, Pattern, Query
from lotcut.solvers.knapsack.kernels import Items, Shape

_LOSS = -1


def arc_flow_network(names: Ints, items: Items, shape: Shape, table: Floats, query: Query) -> Network | None:
    weights, limits, profits, _, _ = items
    capacity, max_pieces, max_waste, shift, _ = shape
    # A state is a position, and the pieces so far where their number is limited.
    counted = len(weights) > 0 and max_pieces < capacity // weights.min()
    span = max_pieces + 1 if counted else 1
    if capacity * span >= 2**62:
        return None
    states, values = np.zeros(1, dtype=np.int64), np.zeros(1)
    tails, heads, labels, arcs = [], [], [], 0
    for item, weight in enumerate(weights.tolist()):
        stride = weight * span + counted
        front, worth = states, values
        starts = np.zeros(0, dtype=np.int64)
        for _ in range(limits[item]):
            query.check()
            room, pieces = capacity - front // span - weight, max_pieces - front % span - 1
            fits = (room >= 0) & (pieces >= 0)
            front, worth, room, pieces = front[fits], worth[fits] + profits[item], room[fits], pieces[fits]
            good = worth + table[item, pieces * (table.shape[1] > 1), room >> shift] > max(
                query.threshold, -1e290
            )
            starts = np.union1d(starts, front[good])
            if arcs + len(starts) > query.most:
                return None
            states, values, front, worth = _merge(states, values, front[good] + stride, worth[good])
            if not len(front):
                break
        arcs += len(starts)
        tails.append(starts)
        heads.append(starts + stride)
        labels.append(np.full(len(starts), names[item]))
    ends = np.flatnonzero((values > query.threshold) & (capacity - states // span <= max_waste))
    nothing = np.zeros(0, dtype=np.int64)
    tail = np.concatenate([np.searchsorted(states, np.concatenate([nothing, *tails])), ends])
    head = np.searchsorted(states, np.concatenate([nothing, *heads]))
    label = np.concatenate([*labels, np.full(len(ends), _LOSS)])
    placing, every = np.arange(arcs), np.arange(len(tail))
    return Network(
        nodes=len(states),
        arcs=len(tail),
        balance=(
            np.concatenate([tail, head]),
            np.concatenate([every, placing]),
            np.concatenate([np.ones_like(tail), -np.ones_like(head)]),
        ),
        yields=(label[:arcs], placing, np.ones_like(placing)),
        decode=partial(_paths, tail, head, label),
    )


def _merge(states: Ints, values: Floats, reached: Ints, worth: Floats) -> tuple[Ints, Floats, Ints, Floats]:
    """Add the states reached. Also returns those that are new or better, which alone need extending."""
    merged = np.union1d(states, reached)
    best = np.full(len(merged), -np.inf)
    best[np.searchsorted(merged, states)] = values
    places = np.searchsorted(merged, reached)
    better = worth > best[places]
    best[places[better]] = worth[better]
    return merged, best, reached[better], worth[better]


def _paths(tail: Ints, head: Ints, label: Ints, flows: Ints) -> list[tuple[Pattern, int]]:
    left = {int(arc): int(flows[arc]) for arc in np.flatnonzero(flows > 0)}
    leaving = defaultdict(list)
    for arc in left:
        leaving[int(tail[arc])].append(arc)
    patterns = []
    while leaving[0]:
        path = [leaving[0][-1]]
        while label[path[-1]] != _LOSS:
            path.append(leaving[int(head[path[-1]])][-1])
        count = min(left[arc] for arc in path)
        for arc in path:
            left[arc] -= count
            if not left[arc]:
                leaving[int(tail[arc])].pop()
        pieces = Counter(int(label[arc]) for arc in path[:-1])
        patterns.append((Pattern(tuple(sorted(pieces.items()))), count))
    return patterns
