"""What the engine asks of a block's geometry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lotcut.solvers.data.arrays import Floats, Ints

#: (item, count) pairs, sorted by item, with no zero count.
Counts = tuple[tuple[int, int], ...]


class Pattern(NamedTuple):
    """One way to cut one piece of stock. Its counts alone decide its cost and its master entries."""

    counts: Counts
    #: Where the pieces lie, for the family to read: whole numbers in nested tuples.
    layout: tuple[Any, ...] = ()


class Bonus(NamedTuple):
    """A price on the patterns that hold at least `counts`. A negative one is a penalty."""

    counts: Counts
    price: float


class PairPenalty(NamedTuple):
    """A price, never positive, on every second piece that a pattern takes from `items`."""

    items: tuple[int, ...]
    price: float


@dataclass(frozen=True)
class Query:
    """Asks for the patterns whose value, the profits of their pieces, exceeds `threshold`."""

    profits: Floats
    threshold: float
    #: The most of each item that a useful pattern holds. Keeping to these makes bounds and dives
    #: stronger; a pricer that may not says so in `keeps_limits`.
    limits: Ints
    #: How many patterns are wanted.
    most: int = 1
    #: Patterns that waste more than this cannot improve the plan. A pricer may ignore it.
    max_waste: int | None = None
    #: Added to a pattern's value. Only a pricer with `honours_constraints` gets any.
    bonuses: tuple[Bonus, ...] = ()
    penalties: tuple[PairPenalty, ...] = ()
    #: Looks at the clock, for a network that takes long to build.
    check: Callable[[], None] = lambda: None


class Batch(NamedTuple):
    """The queries of several blocks, a row each, with no bonuses or penalties."""

    profits: Floats
    thresholds: Floats
    limits: Ints
    most: int
    max_waste: int | None

    def query(self, row: int) -> Query:
        return Query(
            self.profits[row], float(self.thresholds[row]), self.limits[row], self.most, self.max_waste
        )


class Priced(NamedTuple):
    patterns: list[Pattern]
    #: No pattern within the limits is worth more, an allowed empty one included. Infinity if unknown.
    bound: float
    #: Rough microseconds, counted and not timed, so that runs repeat.
    work: float = 0.0


@dataclass(frozen=True)
class Network:
    """A block's patterns as whole-number flows.

    Every node is an equation: its entries times the flows add up to 0, but for node 0, where they
    add up to the number of patterns cut. An arc may touch any number of nodes and yield any items.
    """

    nodes: int
    arcs: int
    #: (node, arc, coefficient) entries.
    balance: tuple[Ints, Ints, Ints]
    #: (item, arc, pieces) entries.
    yields: tuple[Ints, Ints, Ints]
    #: Splits a flow into patterns with their counts.
    decode: Callable[[Ints], list[tuple[Pattern, int]]]


class Pricer:
    """Finds the patterns of one block. Blocks of the same geometry share one; it must pickle."""

    #: Whether `price` honours bonuses and penalties. That allows cuts, and branching on patterns.
    #: Without it, a node that no variable can split is closed by `list_patterns` or `network`.
    honours_constraints = False
    #: Whether every pattern that `price` returns keeps to the query's limits.
    keeps_limits = True
    #: Whether stock may be cut into nothing.
    allows_empty = True

    def price(self, query: Query) -> Priced:
        """Good patterns, the best first, and a bound. One call should take well under a second."""
        raise NotImplementedError

    @property
    def kin(self) -> object:
        """Neighbouring blocks whose pricers have the same object here are priced in one batch."""
        return self

    def price_batch(self, pricers: Sequence[Any], batch: Batch, between: Callable[[], None]) -> list[Priced]:
        """Price a row with each of `pricers`, which are its kin. `between` looks at the clock."""
        answers = []
        for row, pricer in enumerate(pricers):
            between()
            answers.append(pricer.price(batch.query(row)))
        return answers

    def list_patterns(self, query: Query) -> list[Pattern] | None:
        """Every pattern worth more than the threshold, or None if there are more than `query.most`."""
        return None

    def network(self, query: Query) -> Network | None:
        """A network with every pattern worth more than the threshold, and perhaps others.

        None if it needs more than `query.most` arcs.
        """
        return None

    def waste(self, pattern: Pattern) -> int:
        """What a pattern leaves unused, in the unit of `Query.max_waste`."""
        return 0
