"""A plate's patterns as flows, for the integer program that closes a search.

A path climbs the plate. Each strip on it starts a path across the plate, and each stack on that
starts a path over the items above its widest one. So an arc may lead to two nodes.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.pricer import Network, Pattern, Query
from lotcut.solvers.plates.order import Order, Sheet, Stacks
from lotcut.solvers.plates.pricing.flow_kernels import best_through_arcs
from lotcut.solvers.plates.pricing.levels import Levels

_MOST_ARCS = 150_000
_PLATE, _STRIP, _STACK = 0, 1, 2

#: (_PLATE, 0, height used), (_STRIP, its height, width used) or (_STACK, next shape, -height left).
#: Arcs lead only to nodes that sort later.
_Node = tuple[int, int, int]
_MakePattern = Callable[[Sequence[tuple[int, Stacks]], int], Pattern]


class _Arc(NamedTuple):
    tail: _Node
    #: Where its own path goes on, and the path that it starts.
    head: _Node | None = None
    branch: _Node | None = None
    #: The pattern's entry that it adds to, and by how much.
    entry: int = 0
    amount: int = 0
    shape: int = -1


@dataclass(frozen=True)
class FlowGraph:
    arcs: list[_Arc]
    #: For each arc: the numbers of its tail, head and branch (-1 for none), its entry and its amount.
    table: Ints
    #: The entry that counts leftovers; the next one is their height.
    leftover_entry: int

    @classmethod
    def of(cls, order: Order, sheet: Sheet, levels: Levels, widest_first: list[int]) -> "FlowGraph | None":
        """None if it would be too large."""
        if not levels.exact:
            return None
        arcs = list(islice(_Arcs(order, sheet, levels, widest_first), _MOST_ARCS))
        if len(arcs) == _MOST_ARCS:
            return None
        arcs.sort(key=lambda arc: arc.tail)
        numbers: dict[_Node | None, int] = {None: -1}
        for arc in arcs:
            numbers.setdefault(arc.tail, len(numbers) - 1)
        rows = [
            (numbers[arc.tail], numbers[arc.head], numbers[arc.branch], arc.entry, arc.amount) for arc in arcs
        ]
        return cls(arcs, np.array(rows, dtype=np.int64).T.copy(), len(order.demands))

    def network(self, query: Query, free: Ints, make: _MakePattern) -> Network | None:
        """The arcs of the patterns that are worth more than the threshold, and one for each `free` entry."""
        tails, heads, branches, entries, amounts = self.table
        leaves = entries == self.leftover_entry + 1
        gains = query.profits[entries] * amounts + query.profits[self.leftover_entry] * leaves
        best = best_through_arcs(tails, heads, branches, gains)
        # Rounding may leave an arc without the rest of its pattern; it then carries no flow.
        kept = np.flatnonzero(best > query.threshold)
        if len(kept) > query.most:
            return None
        ends, arcs = self.table[:3, kept], np.arange(len(kept))
        touches = ends >= 0
        nodes, numbers = np.unique(np.append(0, ends[touches]), return_inverse=True)
        signs = np.broadcast_to(ints([1, -1, -1])[:, None], ends.shape)
        balance = numbers[1:], np.broadcast_to(arcs, ends.shape)[touches], signs[touches]
        leaving = arcs[leaves[kept]]
        yields = (
            np.concatenate([entries[kept], np.full(len(leaving), self.leftover_entry), free]),
            np.concatenate([arcs, leaving, len(kept) + np.arange(len(free))]),
            np.append(amounts[kept], np.ones(len(leaving) + len(free), dtype=np.int64)),
        )
        return Network(
            len(nodes), len(kept) + len(free), balance, yields, partial(self._patterns, kept, make)
        )

    def _patterns(self, kept: Ints, make: _MakePattern, flow: Ints) -> list[tuple[Pattern, int]]:
        left = Counter({self.arcs[kept[at]]: int(flow[at]) for at in np.flatnonzero(flow[: len(kept)] > 0)})
        leaving = defaultdict(list)
        for arc in left:
            leaving[arc.tail].append(arc)
        taken: Counter[_Arc] = Counter()

        def path(node: _Node | None) -> Iterator[_Arc]:
            while node is not None:
                arc = next(arc for arc in leaving[node] if left[arc] > taken[arc])
                taken[arc] += 1
                yield arc
                node = arc.head

        def stack(opener: _Arc) -> tuple[int, ...]:
            return tuple(arc.shape for arc in (opener, *path(opener.branch)) for _ in range(arc.amount))

        patterns = []
        while any(left[arc] for arc in leaving[_PLATE, 0, 0]):
            *climb, end = path((_PLATE, 0, 0))
            starts = [arc.branch for arc in climb if arc.branch]
            strips = [(start[1], tuple(stack(arc) for arc in path(start) if arc.amount)) for start in starts]
            times = min(left[arc] // used for arc, used in taken.items())
            left.subtract({arc: used * times for arc, used in taken.items()})
            taken.clear()
            patterns.append((make(strips, end.amount), times))
        return patterns


class _Arcs:
    """Makes the arcs one by one, so that a graph that is too large is given up early."""

    def __init__(self, order: Order, sheet: Sheet, levels: Levels, widest_first: list[int]) -> None:
        self._order, self._sheet, self._levels, self._ids = order, sheet, levels, widest_first
        self._shapes = [order.shapes[index] for index in widest_first]
        self._stack_nodes: dict[tuple[int, int], _Node | None] = {}
        self._open: list[_Node] = []

    def __iter__(self) -> Iterator[_Arc]:
        sheet, entry = self._sheet, len(self._order.demands)
        lowest = min(shape.height for shape in self._shapes)
        heights = [height for height in self._levels.tops.tolist()[::-1] if height >= lowest]
        reached = {0}
        for index, used in _steps([(height, sheet.height) for height in heights], sheet.height, reached):
            height = heights[index]
            counted = self._levels.class_of(height)
            climb = (_PLATE, 0, used), (_PLATE, 0, used + height), (_STRIP, height, 0)
            yield _Arc(*climb, *((entry + 2 + counted, 1) if counted >= 0 else (0, 0)))
        for used in sorted(reached - {0}):
            yield _Arc((_PLATE, 0, used))
            if leftover := sheet.leftover(used):
                yield _Arc((_PLATE, 0, used), entry=entry + 1, amount=leftover)
        for height in heights:
            yield from self._strip(height)

    def _strip(self, height: int) -> Iterator[_Arc]:
        demands, reached = self._order.demands, {0}
        widths = [
            (shape.width, demands[shape.item] if shape.height <= height else 0) for shape in self._shapes
        ]
        for row, used in _steps(widths, self._sheet.width, reached):
            shape = self._shapes[row]
            above = self._stack_node(row + (demands[shape.item] == 1), height - shape.height)
            across = (_STRIP, height, used), (_STRIP, height, used + shape.width)
            yield _Arc(*across, above, shape.item, 1, self._ids[row])
            while self._open:
                yield from self._stack(self._open.pop())
        yield from (_Arc((_STRIP, height, used)) for used in sorted(reached - {0}))

    def _stack_node(self, first: int, room: int) -> _Node | None:
        """Where a stack goes on with the shapes from `first`; None if none of them fits."""
        if not self._order.stacked:
            return None
        if (first, room) not in self._stack_nodes:
            rows = range(first, len(self._shapes))
            row = next((row for row in rows if self._shapes[row].height <= room), None)
            node = None if row is None else (_STACK, row, -room)
            if node and (node[1], room) not in self._stack_nodes:
                self._stack_nodes[node[1], room] = node
                self._open.append(node)
            self._stack_nodes[first, room] = node
        return self._stack_nodes[first, room]

    def _stack(self, node: _Node) -> Iterator[_Arc]:
        row, room = node[1], -node[2]
        shape = self._shapes[row]
        for copies in range(min(self._order.demands[shape.item], room // shape.height) + 1):
            rest = self._stack_node(row + 1, room - copies * shape.height)
            yield _Arc(node, rest, None, shape.item, copies, self._ids[row])


def _steps(things: Iterable[tuple[int, int]], room: int, reached: set[int]) -> Iterator[tuple[int, int]]:
    """The (thing, position) pairs where (size, copies) things can start, if they come in their order."""
    for index, (size, copies) in enumerate(things):
        starts = sorted(reached) if copies else []
        for _ in range(copies):
            starts = [start for start in starts if start + size <= room]
            yield from ((index, start) for start in starts)
            starts = [start + size for start in starts if start + size not in reached]
            reached.update(starts)
            if not starts:
                break
