"""Finds the claims that contradict a checked plan, a proved bound or a published value."""

import json
from collections.abc import Iterator, Mapping, Sequence

from lotcut.pipelines.benchmarks.known import Known
from lotcut.pipelines.campaign.report.outcomes import Case, Outcome, grouped

# What the tolerances of an LP can add to a bound, relative to its size.
_NOISE = 1e-7


def exceeds(value: float, limit: float) -> bool:
    return value - limit > _NOISE * abs(limit)


def audit(outcomes: Sequence[Outcome], known: Mapping[Case, Known]) -> list[tuple[Outcome, str]]:
    """Each job at fault, with a sentence that names it and says why."""
    return [
        (job, f"{case.name} ({case.group}), {job.label}: {fault}")
        for case, rivals in grouped(outcomes, lambda job: job.case).items()
        for job in rivals
        for fault in _faults(job, rivals, known.get(case))
    ]


def _faults(job: Outcome, rivals: Sequence[Outcome], known: Known | None) -> Iterator[str]:
    """A plan has passed the checker, so where it meets a higher bound, the bound is at fault."""
    if warning := json.loads(job.facts.get("details") or "{}").get("warning"):
        yield warning
    costs = [
        (rival.objective, f"the plan of {rival.label}") for rival in rivals if rival.objective is not None
    ]
    if known and known.reached:
        costs.append((known.best, "the best plan published"))
    if costs:
        cost, owner = min(costs)
        if job.status == "infeasible":
            yield f"it is called infeasible, but {owner} costs {cost:.12g}"
        elif job.bound is not None and exceeds(job.bound, cost):
            yield f"the bound {job.bound:.12g} is above {owner}, which costs {cost:.12g}"
    if known and job.objective is not None:
        if known.floor is not None and exceeds(known.floor, job.objective):
            yield f"the cost {job.objective:.12g} is below {known.floor:.12g}, which is published as proved"
        yield from _leftover_faults(job, job.objective, known)


def _leftover_faults(job: Outcome, cost: float, known: Known) -> Iterator[str]:
    ours, theirs = job.facts.get("leftover_area"), known.leftover_area
    if ours is None or theirs is None or exceeds(cost, known.best) or exceeds(known.best, cost):
        return
    if job.status == "optimal" and exceeds(theirs, ours):
        yield f"the leftover area {ours:.12g} is called optimal, but {theirs:.12g} is published"
    if known.floor == known.best and exceeds(ours, theirs):
        yield f"the leftover area {ours:.12g} is above {theirs:.12g}, which is published as optimal"


def matches(job: Outcome, known: Known) -> bool:
    """Whether the job's plan is as good as the best one published, or better."""
    if job.objective is None or exceeds(job.objective, known.best):
        return False
    cheaper = exceeds(known.best, job.objective)
    return cheaper or not exceeds(known.leftover_area or 0, job.facts.get("leftover_area") or 0)
