"""Lists the ways to slit one grade that no other way beats.

The rest of the mill sees only how many rolls a grade has slit by each period, and what that cost. Among
the plans near the bound, few of these profiles need neither more rolls nor more money than another.
They are found as in multi-objective programming (Klamroth, Lacour & Vanderpooten, 2015): all that the
known profiles do not beat is a union of zones, each with upper limits only.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.model import Column, Model, Solution
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.bounds.subproblem import RunningTotals, Subproblem, subproblems
from lotcut.solvers.mill.heuristics.tables import Tables

_MOST_COLUMNS = 4000
_TASK_WORK = 400_000
_FIRST_NODES, _MOST_NODES = 200, 20_000
_POLISH_NODES = 30


class Profile(NamedTuple):
    #: By line of the grade and period: the rolls slit so far.
    needs: Ints
    #: Of waste and items, less the holding that slit rolls are spared.
    cost: float
    cuts: Mapping[Column, int]
    bought_items: Floats


class Zone(NamedTuple):
    #: Limits on a profile's needs, and last on its cost.
    most: Floats
    #: No plan in the zone has a lower priced cost.
    floor: float
    nodes: int = _FIRST_NODES


@dataclass(frozen=True)
class Catalogue:
    """Each plan of the grade lies in a zone, or a profile beats it but for `tolerance` in cost."""

    part: Subproblem
    #: The part's variables for the rolls slit so far and the items bought.
    totals: Ints
    bought: Ints
    #: By variable of the part: what it adds to a profile's cost.
    rates: Floats
    tolerance: float
    zones: tuple[Zone, ...]
    #: No plan has a lower priced cost.
    least: float
    profiles: tuple[Profile, ...] = ()
    #: Any plan of the part near its least cost.
    example: Solution | None = None
    #: The list cannot be taken further.
    stuck: bool = False

    @property
    def depth(self) -> float:
        """The profiles cover every plan whose priced cost is less than this above the least."""
        return min((zone.floor for zone in self.zones), default=math.inf) - self.least

    def with_zone(self, at: int, zone: Zone) -> "Catalogue":
        zones = (*self.zones[:at], zone, *self.zones[at + 1 :])
        least = self.least if self.profiles else zone.floor
        return replace(self, zones=zones, least=least, stuck=zone.nodes > _MOST_NODES)

    def with_profile(self, profile: Profile) -> "Catalogue":
        limits = np.append(profile.needs.ravel() - 1.0, profile.cost - self.tolerance)
        zones = [zone for zone in self.zones if not (limits < zone.most).all()]
        pieces = [
            Zone(np.where(np.arange(len(limits)) == at, limit, zone.most), zone.floor)
            for zone in self.zones
            if (limits < zone.most).all()
            for at, limit in enumerate(limits.tolist())
            if limit >= 0 or at == len(limits) - 1
        ]
        # A zone that holds another comes first in this order, and makes it redundant.
        for piece in sorted(pieces, key=lambda piece: piece.most.tolist(), reverse=True):
            if not any((piece.most <= zone.most).all() for zone in zones):
                zones.append(piece)
        kept = [old for old in self.profiles if old.cost < profile.cost or (old.needs < profile.needs).any()]
        return replace(self, zones=tuple(zones), profiles=(*kept, profile))


def empty_catalogues(model: Model, tables: Tables, duals: Floats, error: float) -> dict[int, Catalogue]:
    """By grade, with capacity at these duals. Their tolerances add up to `error`."""
    parts, catalogues = subproblems(model, duals), {}
    # The costs that are not in `Tables.lots`, which holds every roll to the end.
    rates = model.program.cost.copy()
    rates[tables.sources()] = rates[tables.setup] = rates[tables.rolls.stock] = 0.0
    rates[tables.slit] -= tables.rolls.held_to_the_end(model)
    for grade, part in parts.items():
        totals = np.searchsorted(part.variables, tables.slit_so_far[tables.rolls.grade == grade])
        bought = np.searchsorted(part.variables, tables.items.bought[tables.items.grade == grade])
        everything = Zone(np.full(totals.size + 1, math.inf), part.lp)
        catalogues[grade] = Catalogue(
            part, totals, bought, rates[part.variables], error / len(parts), (everything,), part.lp
        )
    return catalogues


@dataclass(frozen=True)
class CatalogueTask:
    """Takes a catalogue towards a depth, for a while."""

    grade: int
    catalogue: Catalogue
    depth: float

    def run(self, space: Workspace) -> Catalogue:
        catalogue, until = self.catalogue, space.work + _TASK_WORK
        while catalogue.depth < self.depth and not catalogue.stuck and space.work < until:
            catalogue = self._search_to(space, catalogue, until)
        return catalogue

    def _search_to(self, space: Workspace, catalogue: Catalogue, until: float) -> Catalogue:
        part, least = catalogue.part, catalogue.least
        # Until a first plan is found, look twice as far each time.
        cutoff = least + 1.001 * self.depth + (0.0 if catalogue.profiles else least - part.lp)
        near = part.within(space, cutoff - part.lp, range(catalogue.totals.shape[1]), _MOST_COLUMNS)
        # A grade with no plan at all would have the cutoff double for ever.
        if near is None or least - part.lp > np.abs(part.model.program.cost) @ part.model.program.upper:
            return replace(catalogue, stuck=True)
        search = _ZoneSearch(space, catalogue, near)
        while True:
            at = min(range(len(catalogue.zones)), key=lambda at: catalogue.zones[at].floor)
            zone, values = search.explore(catalogue.zones[at], cutoff)
            catalogue = catalogue.with_zone(at, zone)
            if values is not None:
                catalogue = catalogue.with_profile(search.profile(values))
                if catalogue.example is None:
                    return replace(catalogue, example=near.extensive.solution(values))
            if (
                catalogue.depth >= self.depth
                or catalogue.stuck
                or catalogue.least > least
                or space.work > until
            ):
                return catalogue


class _ZoneSearch:
    def __init__(self, space: Workspace, catalogue: Catalogue, near: RunningTotals) -> None:
        extensive, program = near.extensive, near.program
        self._space, self._catalogue, self._written = space, catalogue, extensive
        self._totals = catalogue.totals.ravel()
        self._rates, cost = program.cost.copy(), program.cost.copy()
        self._rates[: len(catalogue.rates)] = catalogue.rates
        # With a roll's cost on its patterns no large terms cancel, which lets bounds propagate.
        counts = ints(block.count for block in extensive.model.blocks)
        for rates in (self._rates, cost):
            rates[extensive.column_variables] += rates[counts[extensive.table.block]]
            rates[counts] = 0.0
        self._program = replace(program, cost=cost)
        self._known = near.values(catalogue.example)

    def _inside(self, most: Floats) -> tuple[ProgramBuilder, Ints]:
        builder = ProgramBuilder(self._program)
        limits = builder.rows(np.full(len(most), -math.inf), most)
        builder.entries(limits[:-1], self._totals, 1.0)
        builder.entries(limits[-1], np.arange(len(self._rates)), self._rates)
        return builder, limits

    def explore(self, zone: Zone, cutoff: float) -> tuple[Zone, Floats | None]:
        """The zone with a higher floor, and a solution in it if one is within the cutoff."""
        (builder, limits), start, known = self._inside(zone.most), None, self._known
        # Leaving the zone is allowed, at a cost beyond the cutoff. That gives HiGHS a solution to
        # start from; with none, its feasibility pump can take seconds over a zone that is empty.
        leave = builder.variable(1.01 * (cutoff - self._catalogue.part.lp), upper=known is not None)
        if known is not None:
            reached = np.append(known[self._totals], self._rates @ known)
            builder.entries(limits, leave, np.minimum(0.0, zone.most - reached))
            start = np.append(known, 1.0)
        program, tolerance = builder.program(), self._catalogue.tolerance
        job = MipJob(program, start=start, cutoff=cutoff, absolute_gap=tolerance, nodes=zone.nodes, lean=True)
        result = self._space.solve_mip(job)
        floor = max(zone.floor, result.bound - 1e-9 * abs(result.bound))
        if result.values is None or program.objective(result.values) > cutoff:
            return Zone(
                zone.most, floor, zone.nodes * (1 if floor > zone.floor and result.complete else 4)
            ), None
        # A profile splits its zone, so these nodes count only if rounding errors have kept it whole.
        return Zone(zone.most, floor, 4 * zone.nodes), result.values[:leave]

    def _latest(self, values: Floats) -> Floats:
        """A plan of about the same cost that slits as late as it can. Many plans differ in nothing else."""
        most = np.append(values[self._totals], self._rates @ values + self._catalogue.tolerance / 2)
        rolls = np.zeros(len(values))
        rolls[self._totals] = 1.0
        program = replace(self._inside(most)[0].program(), cost=rolls)
        found = self._space.solve_mip(MipJob(program, start=values, nodes=_POLISH_NODES, lean=True)).values
        return values if found is None else found

    def profile(self, values: Floats) -> Profile:
        catalogue, values = self._catalogue, self._latest(values)
        whole = np.round(values)
        blocks, cuts = catalogue.part.blocks, self._written.solution(values).patterns
        return Profile(
            whole[catalogue.totals].astype(np.int64),
            float(self._rates @ whole),
            {Column(blocks[block], pattern): count for (block, pattern), count in cuts.items()},
            whole[catalogue.bought],
        )
