"""The model of Nascimento, Cherri and Oliveira, whose variables are both the patterns and their counts.

Numbers in brackets are the paper's equations. Unless `as_printed`, rows that cut off no best plan are added.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from lotcut.solvers.backends.mip import solve_program
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.data.schema import Record
from lotcut.solvers.errors import InputError
from lotcut.solvers.plates.heuristics.packing import account_of
from lotcut.solvers.plates.heuristics.shelves import pack_shelves
from lotcut.solvers.plates.lots import Lot, pieces_of, plan_of
from lotcut.solvers.plates.order import Order, Sheet, Stack
from lotcut.solvers.plates.published.bilinear import BilinearJob, SumOfProducts
from lotcut.solvers.run import Run

_MOST_STACKS = 20_000
_MOST_VARIABLES = 500_000
_MOST_ENTRIES = 3_000_000
# SCIP cannot be trusted to tell apart objectives that are closer than this.
_RESOLUTION = 1e-6


class NonlinearSettings(Record):
    #: By default, whenever the instance has 3 stages.
    macro_items: bool | None = None
    #: The most patterns for each type of plate. By default, one for each plate that may be needed.
    patterns: Annotated[int, Field(ge=1)] | None = None
    #: Leave out the valid inequalities and the breaking of symmetry.
    as_printed: bool = False


def solve_nonlinear(order: Order, run: Run) -> None:
    settings = run.settings(NonlinearSettings)
    if settings.macro_items and not order.stacked:
        raise InputError("settings of nonlinear: macro_items need 3 stages, but the instance has 2")
    macro_items = order.stacked and settings.macro_items is not False
    needed = _plates_needed(order, run)
    patterns = [min(plates, settings.patterns or plates) for plates in needed]
    # A model that leaves out stacks or patterns proves nothing about the instance.
    whole = macro_items == order.stacked and patterns == needed
    model = _Model(order, _stacks(order, macro_items), patterns, run, as_printed=settings.as_printed)
    run.details["macro_items"] = len(model.stacks) - len(order.shapes)
    run.ties_proved = not model.breaks_ties

    def report_bound(bound: float) -> None:
        if whole:
            run.raise_bound(
                bound * model.unit - 1e-9 * abs(bound * model.unit) if bound < math.inf else bound
            )

    if whole and not order.instance.leftover_value:
        run.raise_bound(0.0)  # SCIP's own can stay below that for minutes.
    gap = 0.0 if model.breaks_ties else 0.999 * run.gap
    job = replace(model.job(), seed=run.options.seed, gap=gap)
    run.counters.columns += len(job.program.cost)
    started = run.clock.elapsed
    result = solve_program(
        job,
        run.clock,
        lambda values: run.try_offer(plan_of(order, model.lots(values))),
        report_bound,
        run.tick,
    )
    run.counters.mip_seconds += run.clock.elapsed - started
    run.counters.nodes += result.nodes
    if result.complete and whole and result.values is not None:
        best = plan_of(order, model.lots(result.values))
        if run.try_offer(best) and not gap:
            run.raise_bound(run.objective)
            run.ties_proved |= model.tells_ties_apart


def _plates_needed(order: Order, run: Run) -> list[int]:
    """The paper takes the plates in stock. Where they are unlimited, a plain packing gives a limit."""
    most = [sheet.available for sheet in order.sheets]
    if all(sheet.plate.available is not None for sheet in order.sheets):
        return most
    lots = pack_shelves(order, run.clock)
    value = order.instance.leftover_value
    least = [order.least_cost(sheet, float(value)) for sheet in order.sheets]
    if lots is None or min(least) <= 0:
        return most
    cost = account_of(order, lots, float(value)).cost
    return [min(plates, math.floor(cost / each + 1e-6)) for plates, each in zip(most, least, strict=True)]


def _stacks(order: Order, macro_items: bool) -> list[Stack]:
    """Every single item, and every macro-item: all stacks that the demand and the strip height allow."""
    shapes, top = order.shapes, max(sheet.strip_height for sheet in order.sheets)
    stacks: list[Stack] = [(index,) for index in range(len(shapes))]
    lowest_first = sorted(range(len(shapes)), key=lambda index: shapes[index].height)
    ranks = {index: rank for rank, index in enumerate(lowest_first)}
    for stack in stacks if macro_items else ():  # The list grows as it is read.
        room, pieces = top - order.strip_height((stack,)), pieces_of(order, ((stack,),))
        for index in lowest_first[: ranks[stack[-1]] + 1]:
            if shapes[index].height > room:
                break
            if shapes[index].material != shapes[stack[0]].material:
                continue
            if pieces[shapes[index].item] < order.demands[shapes[index].item]:
                stacks.append((*stack, index))
        if len(stacks) > _MOST_STACKS or len(stack) ** 2 > _MOST_ENTRIES:
            raise _too_large(
                "more macro-items than can be listed", "set max_strip_height or macro_items=false"
            )
    return stacks


def _too_large(what: str, remedy: str) -> InputError:
    return InputError(f"method: the nonlinear model of this instance has {what}; use auto, or {remedy}")


class _Slot(NamedTuple):
    """One pattern's variables: its plates, and for each strip the copies of each stack that fits."""

    sheet: int
    plates: int
    stacks: Ints
    copies: Ints


class _Model:
    def __init__(
        self, order: Order, stacks: list[Stack], patterns: list[int], run: Run, *, as_printed: bool
    ) -> None:
        self.order, self.stacks, self._as_printed = order, stacks, as_printed
        self._widths = ints(max(order.shapes[shape].width for shape in stack) for stack in stacks)
        self._heights = ints(order.strip_height((stack,)) for stack in stacks)
        self._pieces = [pieces_of(order, ((stack,),)) for stack in stacks]
        self._builder, self._slots = ProgramBuilder(), list[_Slot]()
        self._made: list[list[tuple[float, int, int]]] = [[] for _ in order.demands]
        self._leftovers: list[tuple[float, int, int]] = []
        self._credit: list[tuple[float, int, int]] = []
        #: The patterns in use, each counted once, hold at most the demand.
        self._once = [self._builder.row(upper=due) for due in order.demands]
        self._weigh(order)
        self._require_room(patterns)
        stock = {plate: self._builder.row(upper=most) for plate, most in order.stock().items()}  # (9)
        for index, (sheet, count) in enumerate(zip(order.sheets, patterns, strict=True)):
            for rank in range(count):
                run.clock.check()
                plates = self._add_pattern(index, sheet, sheet.available // (1 if as_printed else rank + 1))
                self._builder.entries(stock[sheet.stock], plates, 1)
                if rank and not as_printed:  # The most used pattern comes first.
                    self._builder.row(lower=0, terms={self._slots[-2].plates: 1, plates: -1})

    def _weigh(self, order: Order) -> None:
        """To break ties, all the leftovers together weigh less than one step of the plates' cost."""
        sheets = order.sheets
        self.breaks_ties = order.instance.breaks_ties and order.leftover_limit > 0
        self.unit = float(order.price_step()) or 1.0
        stock = sum(sheet.credit * sheet.height * sheet.available for sheet in sheets) or 1.0
        self._leftover_weight = (
            1 / stock if self.breaks_ties else float(order.instance.leftover_value) / self.unit
        )
        self._credit_unit = max(sheet.credit for sheet in sheets) or 1.0
        self._step = float(order.cost_step(Fraction(order.instance.leftover_value))) / self.unit
        if self.breaks_ties:
            self._step = float(order.credit_step(Fraction(1))) / stock
        self.tells_ties_apart = self._step > _RESOLUTION

    def _fitting(self, sheet: Sheet) -> tuple[Ints, Ints, int]:
        """The stacks that fit, the strip heights, and the most strips on a plate."""
        held = sheet.holding(self.order.table).tolist()
        allowed = np.array([all(held[shape] for shape in stack) for stack in self.stacks])
        stacks = np.flatnonzero(allowed & (self._heights <= sheet.strip_height))
        levels = np.unique(self._heights[stacks])
        return stacks, levels, min(sheet.height // int(levels[0]), sum(self.order.demands))

    def _require_room(self, patterns: list[int]) -> None:
        variables = entries = 0
        for sheet, count in zip(self.order.sheets, patterns, strict=True):
            stacks, levels, strips = self._fitting(sheet)
            variables += count * strips * (len(stacks) + len(levels))
            entries += (
                count * strips * int((len(levels) + 2 - levels.searchsorted(self._heights[stacks])).sum())
            )
        if variables > _MOST_VARIABLES or entries > _MOST_ENTRIES:
            size = f"{variables:,} variables and {entries:,} entries, which is too large for memory"
            raise _too_large(size, "set patterns to a small number")

    def _add_pattern(self, index: int, sheet: Sheet, most_plates: int) -> int:
        builder, (stacks, levels, strips) = self._builder, self._fitting(sheet)
        count = builder.variable(sheet.cost / self.unit, upper=most_plates)
        demands = self.order.demands
        ordered = ints(min(demands[item] // n for item, n in self._pieces[stack].items()) for stack in stacks)
        most = np.minimum(sheet.width // self._widths[stacks], ordered)
        # Where strips go from high to low, the nth is at most an nth of the plate.
        tops = sheet.height // np.arange(1, strips + 1).clip(max=1 if self._as_printed else strips)[:, None]
        chosen, copies = (
            builder.variables(np.zeros(upper.size), upper=upper.ravel()).reshape(upper.shape)
            for upper in (1.0 * (levels <= tops), most * (self._heights[stacks] <= tops))
        )
        free = np.full(strips, -math.inf)
        builder.entries(builder.rows(free, 1)[:, None], chosen, 1)  # (2)
        height = builder.row(upper=sheet.height)  # (3), (4)
        builder.entries(height, chosen, levels)
        builder.entries(builder.rows(free, sheet.width)[:, None], copies, self._widths[stacks])  # (5)
        allowed = builder.rows(np.full(copies.size, -math.inf), 0).reshape(copies.shape)  # (6), (7)
        builder.entries(allowed, copies, 1)
        stack, level = np.nonzero(self._heights[stacks, None] <= levels)
        builder.entries(allowed[:, stack], chosen[:, level], -most[stack])
        self._add_yields(count, stacks, copies)
        if not self._as_printed:
            self._tighten_strips(sheet, count, stacks, chosen, copies)
        if sheet.most_leftover:
            self._add_leftover(sheet, count, height, copies)
        self._slots.append(_Slot(index, count, stacks, copies))
        return count

    def _tighten_strips(self, sheet: Sheet, count: int, stacks: Ints, chosen: Ints, copies: Ints) -> None:
        """Strips go from high to low, hold no more than their area, and are empty in an unused pattern."""
        builder, heights = self._builder, self._heights[stacks] / sheet.height
        levels = np.unique(heights)
        descending = builder.rows(np.zeros(len(chosen) - 1), math.inf)[:, None]
        builder.entries(descending, chosen[:-1], levels)
        builder.entries(descending, chosen[1:], -levels)
        areas = builder.rows(np.zeros(len(chosen)), math.inf)[:, None]
        builder.entries(areas, chosen, levels)
        builder.entries(areas, copies, -heights * self._widths[stacks] / sheet.width)
        builder.entries(builder.row(upper=0, terms={count: -1}), chosen, levels)

    def _add_yields(self, count: int, stacks: Ints, copies: Ints) -> None:
        """Adding up a pattern's pieces of each item first leaves SCIP fewer products."""
        terms: dict[int, dict[int, float]] = defaultdict(dict)
        for stack, variables in zip(stacks.tolist(), copies.T.tolist(), strict=True):
            for item, pieces in self._pieces[stack].items():
                terms[item] |= dict.fromkeys(variables, pieces)
        for item, yielded in terms.items():
            if self._as_printed:
                self._made[item] += [(pieces, variable, count) for variable, pieces in yielded.items()]
                continue
            total = self._builder.variable(upper=self.order.demands[item], rows={self._once[item]: 1})
            self._builder.row(0, 0, yielded | {total: -1})
            self._made[item].append((1, total, count))

    def _add_leftover(self, sheet: Sheet, count: int, height_row: int, copies: Ints) -> None:
        builder, least, most = (
            self._builder,
            sheet.least_leftover - sheet.kerf,
            sheet.most_leftover - sheet.kerf,
        )
        leaves = builder.variable(upper=1, rows={height_row: sheet.kerf})
        height = builder.variable(upper=most, rows={height_row: 1})
        builder.row(lower=0, terms={height: 1, leaves: -least})  # (11)
        builder.row(upper=0, terms={height: 1, leaves: -most})  # (12)
        # Not in the paper, where no plate gains by yielding a leftover and no item.
        if self._leftover_weight * sheet.credit * most > sheet.cost / self.unit:
            builder.entries(builder.row(lower=0, terms={leaves: -1}), copies, 1)
        self._leftovers.append((1, leaves, count))
        self._credit.append((sheet.credit / self._credit_unit, height, count))

    def job(self) -> BilinearJob:
        def total(
            terms: list[tuple[float, int, int]], cost: float, lower: float, upper: float
        ) -> SumOfProducts:
            return SumOfProducts(self._builder.variable(cost, lower, upper, integer=False), terms)

        sums = [
            total(terms, 0, due, due) for terms, due in zip(self._made, self.order.demands, strict=True)
        ]  # (8)
        order, builder = self.order, self._builder
        sheets = [order.sheets[slot.sheet] for slot in self._slots]
        needed = sum(order.areas_ordered())
        area = {slot.plates: s.width * s.height / needed for slot, s in zip(self._slots, sheets, strict=True)}
        if self._leftovers:
            if order.leftover_limit < sum({s.stock: s.available for s in sheets if s.most_leftover}.values()):
                sums.append(total(self._leftovers, 0, 0, order.leftover_limit))  # (10)
            sums.append(total(self._credit, -self._leftover_weight * self._credit_unit, 0, math.inf))  # (1)
            each = min((s.width / s.credit for s in sheets if s.credit), default=0.0)
            area[sums[-1].total] = -each * self._credit_unit / needed
        if not self._as_printed:
            builder.row(lower=1 - 1e-9, terms=area)
        return BilinearJob(builder.program(), "scip", absolute_gap=0.9 * self._step, sums=tuple(sums))

    def lots(self, values: Floats) -> Counter[Lot]:
        whole, lots = np.round(values).astype(np.int64), Counter[Lot]()
        for sheet, count, stacks, copies in self._slots:
            if whole[count] > 0:
                strips = (
                    tuple(self.stacks[stack] for stack in np.repeat(stacks, row)) for row in whole[copies]
                )
                lots[Lot(sheet, tuple(filter(None, strips)))] += int(whole[count])
        return lots
