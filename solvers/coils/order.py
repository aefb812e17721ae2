"""A coils instance in whole numbers: widths on a grid, and weights in a unit of each strip's own."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from lotcut.solvers.coils.instance import CoilsInstance
from lotcut.solvers.coils.plan import CoilsPlan, Compartment, Cut
from lotcut.solvers.coils.pricing.compartments import Compartments, Slitter
from lotcut.solvers.coils.window import Window
from lotcut.solvers.data.arrays import Flags, Floats, floats, ints
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.errors import InputError

_MOST_TABLE_CELLS = 50_000_000
_UNLIMITED = 2**40


@dataclass(frozen=True, eq=False)
class Source:
    """A coil type. Costs and counts are by the lot: a coil, or half of one."""

    name: str
    room: int
    #: The cost of a lot that is all waste, and of one grid step of waste.
    cost: float
    waste_cost: float
    lots: int
    #: What one strip from a lot adds to that strip's window.
    unit: int
    #: For each strip, whether its group may come from here.
    allowed: Flags


@dataclass(frozen=True, eq=False)
class Order:
    """Strips that nobody ordered, and coils that cannot be used, are left out."""

    slitter: Slitter
    sources: list[Source]
    windows: list[Window]
    #: The same before rounding to whole units.
    tolerances: list[tuple[Fraction, Fraction]]
    #: For each strip: the units ordered, and the cost of each unit above them.
    demands: list[Fraction]
    surplus_costs: list[Fraction]
    compartment_costs: Floats
    strip_names: list[str]
    group_names: list[str]
    lots_per_coil: int
    #: A window counts in units of this weight times the strip's width.
    weight_unit: Fraction

    @classmethod
    def of(cls, instance: CoilsInstance) -> "Order":
        groups = [group for group in instance.groups if any(strip.demand for strip in group.strips)]
        strips = [(at, strip) for at, group in enumerate(groups) for strip in group.strips if strip.demand]
        grid = Grid.of([instance.compartment_trim, *(strip.width for _, strip in strips)])
        trim, lots = instance.compartment_trim, instance.lots_per_coil
        slitter = Slitter(
            ints(grid.steps(strip.width) for _, strip in strips),
            ints(at for at, _ in strips),
            grid.steps(trim),
            max(1, -grid.steps(trim - instance.compartment_min)),
            min(_UNLIMITED, grid.steps(instance.compartment_max - trim))
            if instance.compartment_max
            else _UNLIMITED,
            instance.max_strips,
            instance.compartment_limit,
        )
        coils = [coil for coil in instance.coils if coil.available != 0 and coil.width > instance.coil_trim]
        unit = common_step(coil.density / lots for coil in coils) or Fraction(1)
        sources = [
            Source(
                coil.name,
                grid.steps(coil.width - instance.coil_trim),
                float(coil.waste_price * Fraction(coil.width - instance.coil_trim)) / lots,
                float(coil.waste_price * grid.step) / lots,
                _UNLIMITED if coil.available is None else coil.available * lots,
                int(coil.density / lots / unit),
                np.array([group.may_use(coil) for group in groups], dtype=np.bool_)[slitter.groups],
            )
            for coil in coils
        ]
        windows, tolerances = [], []
        for _, strip in strips:
            least, most = (weight / unit / Fraction(strip.width) for weight in instance.weight_range(strip))
            windows.append(Window(math.ceil(least), math.floor(most)))
            tolerances.append((least, most))
        costs = floats(float(group.compartment_cost) / lots for group in groups)
        names = [strip.name for _, strip in strips], [group.name for group in groups]
        demands = [Fraction(strip.demand) / unit / Fraction(strip.width) for _, strip in strips]
        surplus = [Fraction(instance.surplus_cost) * unit * Fraction(strip.width) for _, strip in strips]
        return cls(slitter, sources, windows, tolerances, demands, surplus, costs, *names, lots, unit)

    @cached_property
    def units(self) -> list[int]:
        """One for each density, from the lightest."""
        return sorted({source.unit for source in self.sources})

    @cached_property
    def pricers(self) -> list[Compartments]:
        pricers = []
        for source in self.sources:
            most = ints(min(window.most // source.unit, _UNLIMITED) for window in self.windows)
            pricers.append(Compartments(self.slitter, source.room, most * source.allowed * (source.lots > 0)))
            if pricers[-1].cells > _MOST_TABLE_CELLS:
                raise InputError(
                    f"size grid: coil {source.name!r} needs tables of {pricers[-1].cells:,} cells, above the "
                    f"limit of {_MOST_TABLE_CELLS:,}; round the widths, or split the order by groups"
                )
        return pricers

    def after(self, cuts: Mapping[Column, int]) -> "Order":
        """What is left to cut, and to cut it from."""
        windows, demands, sources = list(self.windows), list(self.demands), list(self.sources)
        for (block, pattern), lots in cuts.items():
            sources[block] = replace(sources[block], lots=sources[block].lots - lots)
            for strip, count in pattern.counts:
                if strip < len(windows):
                    windows[strip] = windows[strip].after(count * lots * sources[block].unit)
                    demands[strip] -= count * lots * sources[block].unit
        return replace(self, windows=windows, demands=demands, sources=sources)

    def plan(self, cuts: Mapping[Column, int]) -> CoilsPlan:
        return CoilsPlan(
            cuts=[
                Cut(
                    coil=self.sources[block].name,
                    count=lots / self.lots_per_coil,
                    compartments=[self._compartment(filling) for filling in pattern.layout],
                )
                for (block, pattern), lots in Counter(cuts).most_common()
                if lots and pattern.layout
            ]
        )

    def _compartment(self, filling: Counts) -> Compartment:
        strips = {self.strip_names[strip]: count for strip, count in filling}
        return Compartment(group=self.group_names[self.slitter.group(filling)], strips=strips)
