"""`lot-cut` and `cut-lot`, the heuristics of Poltroniere, Araujo & Poldi (section 4).

The rows that link rolls made to rolls slit are priced out, and lot sizing and cutting take turns.
Neither proves anything: they report no bound, and `unknown` when they find no plan.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.data.schema import Record
from lotcut.solvers.mill.instance import MillInstance
from lotcut.solvers.mill.plan import BoughtRolls, Cut, MillPlan, Production
from lotcut.solvers.mill.published.lot_sizing import Lots, LotSizer
from lotcut.solvers.mill.published.slitting import Cuts, GradeSlitter, Slitting
from lotcut.solvers.run import Run

#: The largest allowance in the paper, in percent.
_MOST_PUBLISHED = 10
#: Beyond it, the search ends when this many allowances in a row do not improve on a plan.
_PATIENCE = 2


class LagrangianSettings(Record):
    #: The paper made beyond the need, as a share of it. None searches for the best.
    waste_allowance: Annotated[float, Field(ge=0, le=1000)] | None = None
    cut_ahead: bool = False
    #: Turns of lot sizing and cutting for each allowance.
    iterations: Annotated[int, Field(ge=1)] = 3


def lot_cut(instance: MillInstance, run: Run) -> None:
    heuristic = _Alternation(instance, run)
    heuristic.search([grade.widths_due for grade in heuristic.grades])


def cut_lot(instance: MillInstance, run: Run) -> None:
    heuristic = _Alternation(instance, run)
    # Free rolls invite patterns with more surplus than the machines can make; then rolls get a price.
    for frugal in (False, True):
        run.details["first_cutting"] = "least width" if frugal else "free rolls"
        slittings = [grade.slit_freely(frugal=frugal) for grade in heuristic.grades]
        run.counters.iterations += 1
        if lots := heuristic.sizer.for_rolls([slitting.rolls for slitting in slittings]):
            heuristic.offer(lots, slittings, 0.0)
        pairs = zip(heuristic.grades, slittings, strict=True)
        heuristic.search([grade.rooms @ slitting.rolls for grade, slitting in pairs])
        if run.best is not None:
            return
    # Even the least width can be cut earlier than the machines can make it.
    run.details["first_cutting"] = "none"
    heuristic.search([grade.widths_due for grade in heuristic.grades])


class _Alternation:
    def __init__(self, instance: MillInstance, run: Run) -> None:
        self._run, self._settings = run, run.settings(LagrangianSettings)
        self.grades = []
        for grade in instance.grades:
            run.clock.check()
            self.grades.append(GradeSlitter(instance, grade, run, self._settings.cut_ahead))
        self.sizer = LotSizer(instance, self.grades, run)
        self._periods = instance.periods
        self._tried: set[bytes] = set()

    def search(self, widths: Sequence[Floats]) -> None:
        """Try allowances on top of these widths, by grade and period."""
        if (given := self._settings.waste_allowance) is not None:
            self._alternate(widths, given)
        elif self._search_published_range(widths):
            self._search_beyond(widths)

    def _search_published_range(self, widths: Sequence[Floats]) -> bool:
        """Try every whole percent, since the cost is not unimodal. False if the machines are full.

        The ends and the middle go first and then those nearest the best, in case time runs out.
        """
        untried, room = list(range(_MOST_PUBLISHED + 1)), True
        while untried:
            coarse = [percent for percent in untried if percent % (_MOST_PUBLISHED // 2) == 0]
            best = 100 * float(self._run.details.get("waste_allowance", 0))
            percent = coarse[0] if coarse else min(untried, key=lambda other: abs(other - best))
            untried.remove(percent)
            if not self._alternate(widths, percent / 100):
                untried, room = [other for other in untried if other < percent], False
        return room

    def _search_beyond(self, widths: Sequence[Floats]) -> None:
        """Ever longer steps, for orders that waste more than the paper's."""
        run, idle, percent = self._run, 0, _MOST_PUBLISHED
        most = max((grade.most_allowance for grade in self.grades), default=0)
        while idle < _PATIENCE and (percent := percent + percent // 4) <= 130 * most:
            cost, tried = run.objective, len(self._tried)
            if not self._alternate(widths, percent / 100):
                return
            if run.objective < cost:
                idle = 0
            elif run.best is not None and len(self._tried) > tried:
                idle += 1

    def _alternate(self, widths: Sequence[Floats], allowance: float) -> bool:
        """False if the machines cannot make these widths and the allowance."""
        widths = [(1 + allowance) * width for width in widths]
        prices = [np.zeros((len(grade.runs), self._periods)) for grade in self.grades]
        seen = set()
        for turn in range(self._settings.iterations):
            lots = self.sizer.for_widths(widths, prices, self._settings.cut_ahead)
            if lots is None:
                return turn > 0
            self._run.counters.iterations += 1
            slittings = [grade.slit(made.released) for grade, made in zip(self.grades, lots, strict=True)]
            self.offer(lots, slittings, allowance)
            key = b"".join(made.released.tobytes() for made in lots)
            if key in seen:
                break
            seen.add(key)
            self._tried.add(key)
            # Raw duals swing from one machine to the other; their running mean settles.
            prices = [
                (turn * old + new.prices) / (turn + 1) for old, new in zip(prices, slittings, strict=True)
            ]
        return True

    def offer(self, lots: Sequence[Lots], slittings: Sequence[Slitting], allowance: float) -> None:
        """The checker turns down a plan that lacks pieces which cannot be bought."""
        plan, cost = MillPlan(), self._run.objective
        for grade, made, slitting in zip(self.grades, lots, slittings, strict=True):
            _enter_rolls(plan, grade, made, slitting)
            _enter_cuts(plan, grade, slitting)
        self._run.try_offer(plan)
        if self._run.objective < cost:
            self._run.details["waste_allowance"] = allowance


def _enter_rolls(plan: MillPlan, slitter: GradeSlitter, lots: Lots, slitting: Slitting) -> None:
    """Rolls that were planned but are never slit stay unmade."""
    for place, (run, _) in enumerate(slitter.runs):
        needed = max(0, int(slitting.rolls[place].sum()) - run.opening_stock)
        totals = np.minimum(np.cumsum([lots.bought[place], *lots.made[place]]), needed)
        bought, *made = np.diff(totals, prepend=0).tolist()
        if bought:
            plan.bought_rolls.append(BoughtRolls(grade=slitter.grade.name, machine=run.machine, count=bought))
        plan.production.extend(
            Production(period=period, grade=slitter.grade.name, machine=run.machine, rolls=rolls)
            for period, rolls in enumerate(made, 1)
            if rolls
        )


def _enter_cuts(plan: MillPlan, slitter: GradeSlitter, slitting: Slitting) -> None:
    items, cuts = slitter.grade.items, Counter(slitting.cuts)
    for place, (item, lacking) in enumerate(zip(items, slitting.lacking.tolist(), strict=True)):
        if lacking:
            plan.bought_items[item.name] = lacking
        cut = np.zeros(len(item.demand), dtype=np.int64)
        for (period, _, counts), times in cuts.items():
            cut[period] += dict(counts).get(place, 0) * times
        closing = item.opening_stock + lacking + int(cut.sum()) - sum(item.demand)
        surplus = min(closing, int(cut[slitter.dearer_to_hold_from(place) :].sum()))
        _leave_out(
            cuts, place, surplus if item.closing_max is None else max(surplus, closing - item.closing_max)
        )
    plan.cuts.extend(
        Cut(
            period=period + 1,
            grade=slitter.grade.name,
            machine=slitter.runs[place][0].machine,
            count=times,
            pieces={items[item].name: count for item, count in counts},
        )
        for (period, place, counts), times in sorted(cuts.items())
        if times
    )


def _leave_out(cuts: Cuts, item: int, surplus: int) -> None:
    """Turn the last `surplus` pieces of an item into waste."""
    for (period, place, counts), times in sorted(cuts.items(), reverse=True):
        held = dict(counts).get(item, 0)
        taken = min(max(surplus, 0), held * times)
        if not taken:
            continue
        surplus -= taken
        for rolls, kept in ((taken // held, 0), (int(taken % held > 0), held - taken % held)):
            fewer = tuple((other, n) for other, n in (dict(counts) | {item: kept}).items() if n)
            cuts[period, place, counts] -= rolls
            cuts[period, place, fewer] += rolls
