"""A coils instance in whole numbers: widths on a grid, and weights in a unit of each strip's own."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from lotcut.solvers.coils.instance import WEIGHT_PRECISION, CoilsInstance
from lotcut.solvers.coils.plan import CoilsPlan, Compartment, Cut
from lotcut.solvers.coils.pricing.compartments import Compartments, Slitter
from lotcut.solvers.coils.window import Window
from lotcut.solvers.data.arrays import Flags, Floats, floats, ints
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.errors import InputError

_MOST_TABLE_CELLS = 50_000_000
# Pricing a coil cannot be interrupted, and neither can building the model.
_MOST_PRICING_STEPS = 1_500_000_000
_MOST_PAIRS = 500_000
_UNLIMITED = 2**40
_PRECISION = float(WEIGHT_PRECISION)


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
    #: These count strips from the densest coil: the two ends of each window before rounding, the demand,
    #: and the cost of one strip above it.
    tolerances: Floats
    demands: Floats
    surplus_costs: Floats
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
        if len(coils) * len(strips) > _MOST_PAIRS:
            raise InputError(
                f"coils: {len(coils):,} coils times {len(strips):,} strips is above the limit of "
                f"{_MOST_PAIRS:,}; split the order by groups"
            )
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
        windows = [_window(*instance.weight_range(strip), unit, strip.width) for _, strip in strips]
        each = floats(float(strip.width) for _, strip in strips) * float(
            max((c.density for c in coils), default=1) / lots
        )
        tolerances = np.array([instance.allowed_weights(strip) for _, strip in strips], dtype=np.float64)
        return cls(
            slitter,
            sources,
            windows,
            tolerances.reshape(-1, 2) / each[:, None] * [1 - _PRECISION, 1 + _PRECISION],
            floats(float(strip.demand) for _, strip in strips) / each,
            float(instance.surplus_cost) * each,
            floats(float(group.compartment_cost) / lots for group in groups),
            [strip.name for _, strip in strips],
            [group.name for group in groups],
            lots,
            unit,
        )

    @cached_property
    def units(self) -> list[int]:
        """One for each density, from the lightest."""
        return sorted({source.unit for source in self.sources})

    @cached_property
    def pricers(self) -> list[Compartments]:
        pricers = []
        for source in self.sources:
            strips = self.tolerances[:, 1] * (self.units[-1] / source.unit)
            most = np.minimum(strips, _UNLIMITED).astype(np.int64)
            for at in np.flatnonzero(np.abs(strips - strips.round()) < 1e-3).tolist():
                most[at] = min(self.windows[at].most // source.unit, _UNLIMITED)
            pricers.append(Compartments(self.slitter, source.room, most * source.allowed * (source.lots > 0)))
            if pricers[-1].cells > _MOST_TABLE_CELLS:
                raise InputError(
                    f"size grid: coil {source.name!r} needs tables of {pricers[-1].cells:,} cells, above the "
                    f"limit of {_MOST_TABLE_CELLS:,}; round the widths, or split the order by groups"
                )
            if pricers[-1].steps > _MOST_PRICING_STEPS:
                raise InputError(
                    f"size grid: a pattern for coil {source.name!r} takes {pricers[-1].steps:,} steps, "
                    f"above the limit of {_MOST_PRICING_STEPS:,}; round the widths, or split the order"
                )
        return pricers

    def after(self, cuts: Mapping[Column, int]) -> "Order":
        """What is left to cut, and to cut it from."""
        windows, sources, cut = list(self.windows), list(self.sources), np.zeros(len(self.windows))
        for (block, pattern), lots in cuts.items():
            sources[block] = replace(sources[block], lots=sources[block].lots - lots)
            for strip, count in pattern.counts:
                if strip < len(windows):
                    windows[strip] = windows[strip].after(count * lots * sources[block].unit)
                    cut[strip] += count * lots * sources[block].unit / self.units[-1]
        tolerances, demands = self.tolerances - cut[:, None], self.demands - cut
        return replace(self, windows=windows, tolerances=tolerances, demands=demands, sources=sources)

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


def _window(least: Fraction, most: Fraction, unit: Fraction, width: Decimal) -> Window:
    """In a yard the unit has a thousand digits, so no fraction is reduced here."""
    top, bottom = width.as_integer_ratio()
    top, bottom = top * unit.numerator, bottom * unit.denominator
    return Window(
        -(-least.numerator * bottom // (least.denominator * top)),
        most.numerator * bottom // (most.denominator * top),
    )
