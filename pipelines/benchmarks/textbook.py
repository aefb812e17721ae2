"""The textbook MIP beside lotcut, on mills that have nothing to slit. Our checker prices its plans."""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from lotcut.pipelines.benchmarks.context import Trial
from lotcut.pipelines.benchmarks.side_jobs import Ending, SideJob, run_side_jobs
from lotcut.pipelines.campaign.report.outcomes import Outcome, Step
from lotcut.solvers import Instance, InvalidPlanError, check
from lotcut.solvers.data.bounds import relative_gap, round_up
from lotcut.solvers.mill import FAMILY
from lotcut.solvers.mill.instance import MillInstance, in_period
from lotcut.solvers.mill.plan import Cut, MillPlan, Production
from lotcut.solvers.mill.rules import plant_fields

TEXTBOOK = "textbook-mip"
_SCRIPT = Path(__file__).with_name("textbook_main.py")
# It reports only at its end, and HiGHS may overrun.
_GRACE_SECONDS = 10


def run_textbook(trials: Sequence[Trial], folder: Path, workers: int) -> list[Outcome]:
    """Instances that it cannot state are left out."""
    stated = [(trial, problem) for trial in trials if (problem := _lot_sizing(trial.instance))]
    jobs = [
        SideJob(
            (sys.executable, "-I", str(_SCRIPT)),
            json.dumps(problem | {"seconds": trial.seconds}),
            trial.seconds + _GRACE_SECONDS,
        )
        for trial, problem in stated
    ]
    endings = run_side_jobs(jobs, folder, workers)
    return [_outcome(trial, ending) for (trial, _), ending in zip(stated, endings, strict=True)]


def _lot_sizing(mill: Instance) -> dict[str, Any] | None:
    """One machine, and grades of one item that is a whole roll, with no stock to begin with or to buy."""
    if not isinstance(mill, MillInstance) or len(mill.machines) != 1 or any(plant_fields(mill)):
        return None

    def by_period(amount: Decimal | list[Decimal]) -> list[float]:
        return [float(in_period(amount, period)) for period in range(mill.periods)]

    machine, products = mill.machines[0], []
    for grade in mill.grades:
        if len(grade.runs) != 1 or len(grade.items) != 1:
            return None
        (run,), (item,) = grade.runs, grade.items
        stocked = any(each.opening_stock or each.opening_cost is not None for each in (run, item))
        if (
            stocked
            or item.width != machine.width
            or machine.edge_trim
            or run.holding_cost != item.holding_cost
        ):
            return None
        products.append(
            {
                "demand": item.demand,
                "holding": by_period(item.holding_cost),
                "setup_cost": by_period(run.setup_cost),
                "unit_cost": by_period(run.roll_cost),
                "setup_time": float(run.setup_usage),
                "unit_time": float(run.roll_usage),
            }
        )
    return {"capacity": by_period(machine.capacity), "products": products}


def _outcome(trial: Trial, ending: Ending) -> Outcome:
    mill, job = trial.instance, Outcome(trial.case, TEXTBOOK, "unknown", seconds=trial.seconds)
    assert isinstance(mill, MillInstance)
    if ending.error or not ending.output:
        return replace(job, status="error", cause=ending.error or "it overran its limit")
    answer, plan = json.loads(ending.output.splitlines()[-1]), MillPlan()
    if answer["lots"] is None:
        return job
    for grade, lots in zip(mill.grades, answer["lots"], strict=True):
        for period, rolls in enumerate(map(round, lots), 1):
            place = {"period": period, "grade": grade.name, "machine": mill.machines[0].name}
            plan.production.append(Production(**place, rolls=rolls))
            plan.cuts.append(Cut(**place, count=rolls, pieces={grade.items[0].name: 1}))
    try:
        cost = check(mill, plan.model_copy(update={"status": "feasible"}))
    except InvalidPlanError as error:
        return replace(job, status="error", cause=f"its plan is invalid: {error}")
    bound = min(cost, round_up(answer["bound"], float(FAMILY.cost_step(mill))))
    gap, seconds = relative_gap(cost, bound), answer["seconds"]
    status = "optimal" if gap <= FAMILY.default_gap else "feasible"
    steps = (Step(seconds, cost, bound),)
    return replace(job, status=status, objective=cost, bound=bound, gap=gap, seconds=seconds, steps=steps)
