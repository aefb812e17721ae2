"""Puts the patterns of one run in an order that moves few knives.

A knife stays where it is as long as the pieces to its left do. So the patterns are sorted into a
prefix tree, built greedily: the width that keeps the most knives goes leftmost in all that have it.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from lotcut.pipelines.reports.view import Piece


class Setting(NamedTuple):
    #: The pattern's place in the list that was given.
    pattern: int
    #: Its different widths from left to right. Pieces of one width lie side by side.
    widths: list[Decimal]


def knife_order(patterns: Iterable[Sequence[Decimal] | Mapping[Decimal, int]]) -> list[Setting]:
    """Each pattern is its pieces' widths, or their counts by width.

    Where no knife is saved, the patterns keep their order and the widest piece comes first.
    """
    unplaced = [dict(Counter(pattern)) for pattern in patterns]
    placed: list[list[Decimal]] = [[] for _ in unplaced]
    order, groups = [], [list(range(len(unplaced)))] if unplaced else []
    while groups:
        first, *others = group = groups.pop()
        common = [w for w, n in unplaced[first].items() if all(unplaced[at].get(w) == n for at in others)]
        for at in group:
            for width in sorted(common, reverse=True):
                placed[at].append(width)
                del unplaced[at][width]
        if not others:
            order.append(Setting(first, placed[first]))
            continue
        for shared, branch in sorted(_branches(group, unplaced), key=lambda entry: -entry[1][0]):
            by_count = defaultdict(list)
            for at in branch:
                by_count[0 if shared is None else unplaced[at].pop(shared)].append(at)
                placed[at] += [] if shared is None else [shared]
            rising = [by_count[count] for count in sorted(by_count)]
            groups += rising if rising[-1][0] < rising[0][0] else reversed(rising)
    return order


def arranged(patterns: Sequence[Sequence[Piece]]) -> Iterator[tuple[int, list[Piece]]]:
    """The places of the patterns in knife order, each with its pieces from left to right."""
    counts: list[Counter[Decimal]] = [Counter() for _ in patterns]
    for widths, pieces in zip(counts, patterns, strict=True):
        for piece in pieces:
            widths[piece.size] += piece.count
    for at, order in knife_order(counts):
        place = {width: rank for rank, width in enumerate(order)}
        yield at, sorted(patterns[at], key=lambda piece: place[piece.size])


def _branches(
    group: list[int], unplaced: Sequence[Mapping[Decimal, int]]
) -> Iterator[tuple[Decimal | None, list[int]]]:
    """Splits the group by the width that comes next. A pattern that shares none is a branch alone."""
    holders = defaultdict(list)
    for at in group:
        for width in unplaced[at]:
            holders[width].append(at)
    free = set(group)

    def kept_knives(width: Decimal) -> int:
        holders[width] = [at for at in holders[width] if at in free]
        counts = [unplaced[at][width] for at in holders[width]]
        return sum(counts) - max(counts, default=0)

    queue = sorted((-kept_knives(width), -width) for width in list(holders) if len(holders[width]) > 1)
    while queue:
        promised, negated = heapq.heappop(queue)
        if (kept := kept_knives(-negated)) == -promised:
            free.difference_update(holders[-negated])
            yield -negated, holders[-negated]
        elif kept:
            heapq.heappush(queue, (-kept, negated))
    yield from ((None, [at]) for at in group if at in free)
