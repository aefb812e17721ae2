"""The model of Nascimento, Cherri and Oliveira, whose variables are both the patterns and their counts.

Numbers in brackets are the paper's equations.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace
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
_MOST_VARIABLES = 300_000
_MOST_ENTRIES = 3_000_000
# SCIP cannot be trusted to tell apart objectives that are closer than this.
_RESOLUTION = 1e-6


class NonlinearSettings(Record):
    #: By default, whenever the instance has 3 stages.
    macro_items: bool | None = None
    #: The most patterns for each type of plate. By default, one for each plate that may be needed.
    patterns: Annotated[int, Field(ge=1)] | None = None


def solve_nonlinear(order: Order, run: Run) -> None:
    settings = run.settings(NonlinearSettings)
    if settings.macro_items and not order.stacked:
        raise InputError("settings of nonlinear: macro_items need 3 stages, but the instance has 2")
    macro_items = order.stacked and settings.macro_items is not False
    needed = _plates_needed(order, run)
    patterns = [min(plates, settings.patterns or plates) for plates in needed]
    # A model that leaves out stacks or patterns proves nothing about the instance.
    whole = macro_items == order.stacked and patterns == needed
    model = _Model(order, _stacks(order, macro_items), patterns, run)
    run.details["macro_items"] = len(model.stacks) - len(order.shapes)
    run.ties_proved = not model.breaks_ties

    def report_bound(bound: float) -> None:
        if whole:
            run.raise_bound(
                bound * model.unit - 1e-9 * abs(bound * model.unit) if bound < math.inf else bound
            )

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
    def __init__(self, order: Order, stacks: list[Stack], patterns: list[int], run: Run) -> None:
        self.order, self.stacks = order, stacks
        self._widths = ints(max(order.shapes[shape].width for shape in stack) for stack in stacks)
        self._heights = ints(order.strip_height((stack,)) for stack in stacks)
        self._pieces = [pieces_of(order, ((stack,),)) for stack in stacks]
        self._builder, self._slots = ProgramBuilder(), list[_Slot]()
        self._made: list[list[tuple[float, int, int]]] = [[] for _ in order.demands]
        self._leftovers: list[tuple[float, int, int]] = []
        self._credit: list[tuple[float, int, int]] = []
        self._weigh(order)
        self._require_room(patterns)
        stock = {plate: self._builder.row(upper=most) for plate, most in order.stock().items()}  # (9)
        for index, (sheet, count) in enumerate(zip(order.sheets, patterns, strict=True)):
            for _ in range(count):
                run.clock.check()
                self._builder.entries(stock[sheet.stock], self._add_pattern(index, sheet), 1)

    def _weigh(self, order: Order) -> None:
        """To break ties, all the leftovers together weigh less than one step of the plates' cost."""
        sheets = order.sheets
        self.breaks_ties = order.instance.breaks_ties and order.leftover_limit > 0
        self.unit = float(order.price_step()) or 1.0
        stock = sum(sheet.credit * sheet.height * sheet.available for sheet in sheets) or 1.0
        self._leftover_weight = (
            1 / stock if self.breaks_ties else float(order.instance.leftover_value) / self.unit
        )
        self.tells_ties_apart = min(sheet.credit for sheet in sheets) / stock > _RESOLUTION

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

    def _add_pattern(self, index: int, sheet: Sheet) -> int:
        builder, (stacks, levels, strips) = self._builder, self._fitting(sheet)
        count = builder.variable(sheet.cost / self.unit, upper=sheet.available)
        demands = self.order.demands
        ordered = ints(min(demands[item] // n for item, n in self._pieces[stack].items()) for stack in stacks)
        most = np.minimum(sheet.width // self._widths[stacks], ordered)
        chosen = builder.variables(np.zeros(strips * len(levels)), upper=1).reshape(strips, -1)
        copies = builder.variables(np.zeros(strips * len(stacks)), upper=np.tile(most, strips)).reshape(
            strips, -1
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
        if sheet.most_leftover:
            self._add_leftover(sheet, count, height, copies)
        self._slots.append(_Slot(index, count, stacks, copies))
        return count

    def _add_yields(self, count: int, stacks: Ints, copies: Ints) -> None:
        """Add up a pattern's pieces of each item first: SCIP is far quicker with few products."""
        terms: dict[int, dict[int, float]] = defaultdict(dict)
        for stack, variables in zip(stacks.tolist(), copies.T.tolist(), strict=True):
            for item, pieces in self._pieces[stack].items():
                terms[item] |= dict.fromkeys(variables, pieces)
        for item, yielded in terms.items():
            total = self._builder.variable(upper=self.order.demands[item])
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
        # Not in the paper: only a plate that yields an item may yield a leftover.
        builder.entries(builder.row(lower=0, terms={leaves: -1}), copies, 1)
        self._leftovers.append((1, leaves, count))
        self._credit.append((sheet.credit, height, count))

    def job(self) -> BilinearJob:
        def total(
            terms: list[tuple[float, int, int]], cost: float, lower: float, upper: float
        ) -> SumOfProducts:
            return SumOfProducts(self._builder.variable(cost, lower, upper, integer=False), terms)

        sums = [
            total(terms, 0, due, due) for terms, due in zip(self._made, self.order.demands, strict=True)
        ]  # (8)
        if self._leftovers:
            sums.append(total(self._leftovers, 0, 0, self.order.leftover_limit))  # (10)
            sums.append(total(self._credit, -self._leftover_weight, 0, math.inf))  # (1)
        return BilinearJob(self._builder.program(), "scip", sums=tuple(sums))

    def lots(self, values: Floats) -> Counter[Lot]:
        whole, lots = np.round(values).astype(np.int64), Counter[Lot]()
        for sheet, count, stacks, copies in self._slots:
            if whole[count] > 0:
                strips = (
                    tuple(self.stacks[stack] for stack in np.repeat(stacks, row)) for row in whole[copies]
                )
                lots[Lot(sheet, tuple(filter(None, strips)))] += int(whole[count])
        return lots
