"""Which of the slitter's rules to relax when an order has no plan. Each advice is backed by a plan."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import takewhile
from typing import Any, NamedTuple

from lotcut.solvers.cutting.auto import solve_auto
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.infeasibility.shortage import counted, joined
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.run import Run

_WASTE_SHARES = [Decimal(share) for share in ("0.001", "0.003", "0.01", "0.03", "0.1", "0.3")]


class _Relaxation(NamedTuple):
    advice: str
    #: New values for fields of the instance.
    fields: dict[str, Any]


def without_rules(instance: CuttingInstance) -> CuttingInstance:
    """The textbook problem in the order. If that has no plan, neither has the order."""
    fields = {"max_distinct": None, "min_run": 1, "pattern_cost": Decimal(0)}
    rows = {"stock": _changed(instance.stock, max_waste=None), "items": _changed(instance.items, extra=0)}
    return instance.model_copy(update=fields | rows)


def explain_rules(instance: CuttingInstance, run: Run) -> bool:
    """Put the advice in the run. False if the stock is too little even without the rules."""
    fields = [field for field in instance.plant_rules() if field not in ("pattern_cost", "extra")]
    if not fields:
        return False
    run.reason = f"no plan keeps to {joined(fields)} with the stock on hand"
    free = instance.model_copy(
        update={
            "pattern_cost": Decimal(0),
            "stock": _changed(instance.stock, cost=Decimal(0)),
            "items": _changed(instance.items, extra_value=Decimal(0)),
        }
    )
    plain = side_solve(without_rules(free), run, solve_auto)
    if plain.infeasible:
        return False
    ladders = takewhile(lambda _: not run.clock.expired, _ladders(free))
    advice = [found for ladder in ladders if (found := _mildest(free, ladder, run))]
    if advice:
        run.reason += f"; {'any one of these' if advice[1:] else 'this'} would do: {'; '.join(advice)}"
    elif plain.best:
        run.reason += f"; there is one without {'all of these together' if fields[1:] else 'that rule'}"
    return True


def _mildest(instance: CuttingInstance, ladder: list[_Relaxation], run: Run) -> str | None:
    """By bisection, the first relaxation under which a plan is found."""
    low, high, found = 0, len(ladder), None
    while low < high and not run.clock.expired:
        middle = (low + high) // 2 if found else high - 1
        if side_solve(instance.model_copy(update=ladder[middle].fields), run, solve_auto).best:
            high, found = middle, ladder[middle].advice
        else:
            low = middle + 1
    return found


def _ladders(instance: CuttingInstance) -> Iterator[list[_Relaxation]]:
    """For each rule in use, its relaxations from the mildest on."""
    if limited := [bar for bar in instance.stock if bar.max_waste is not None]:
        longest = max(bar.length for bar in limited)
        rises = [Decimal(f"{longest * share:.2g}") for share in _WASTE_SHARES]
        dropped = _Relaxation("drop max_waste", {"stock": _changed(instance.stock, max_waste=None)})
        yield [*(_more_waste(instance, rise) for rise in rises), dropped]
    if instance.min_run > 1:
        runs = sorted({max(1, instance.min_run * tenths // 10) for tenths in range(10)}, reverse=True)
        yield [_Relaxation(f"lower min_run to {run}", {"min_run": run}) for run in runs]
    for field in ("max_distinct", "max_pieces"):
        if most := getattr(instance, field):
            raised = [_Relaxation(f"raise {field} to {most + n}", {field: most + n}) for n in (1, 2, 3)]
            yield [*raised, _Relaxation(f"drop {field}", {field: None})]
    yield [_more_extra(instance, n) for n in sorted({1, 2, 5, 10, instance.min_run})]
    if any(bar.available is not None for bar in instance.stock):
        yield [_Relaxation("make more bars available", {"stock": _changed(instance.stock, available=None)})]


def _more_waste(instance: CuttingInstance, rise: Decimal) -> _Relaxation:
    stock = [
        bar if bar.max_waste is None else bar.model_copy(update={"max_waste": bar.max_waste + rise})
        for bar in instance.stock
    ]
    return _Relaxation(f"raise max_waste by {number_text(rise)}", {"stock": stock})


def _more_extra(instance: CuttingInstance, pieces: int) -> _Relaxation:
    items = [
        item.model_copy(update={"extra": min(limits.MAX_COUNT, item.extra + pieces)})
        for item in instance.items
    ]
    return _Relaxation(f"raise each item's extra by {counted(pieces, 'piece')}", {"items": items})


def _changed(rows: list[Any], **fields: Any) -> list[Any]:
    return [row.model_copy(update=fields) for row in rows]
