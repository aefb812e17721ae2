"""Charts that compare methods over all their jobs."""

from collections.abc import Iterable, Sequence

from lotcut.pipelines.campaign.report.outcomes import Outcome, Step, by_label, grouped, least_costs
from lotcut.pipelines.reports.charts import Chart, Points
from lotcut.solvers.data.bounds import relative_gap

# Where the logarithmic axes begin, in seconds and in percent. Less is noise, or as good as nothing.
_FIRST_MOMENT, _LEAST_GAP = 0.01, 0.001


def gap_over_time(outcomes: Sequence[Outcome]) -> Chart:
    series = {label: _mean_gap(jobs) for label, jobs in by_label(outcomes).items()}
    note = (
        "A job counts as 100 % until it has both a plan and a bound, or is proved infeasible. "
        f"A mean below {_LEAST_GAP} % lies on the axis."
    )
    return Chart(
        "Gap over time",
        "seconds",
        "mean gap, %",
        series,
        log_x=True,
        log_y=True,
        top=100,
        end=_end(outcomes),
        note=note,
    )


def _mean_gap(jobs: Sequence[Outcome]) -> Points:
    changes = []
    for job in jobs:
        gap = 1.0
        for step in [*job.steps, Step(job.seconds, job.objective, job.bound)]:
            if step.objective is not None and step.bound is not None:
                before, gap = gap, min(1.0, relative_gap(step.objective, step.bound))
                changes.append((step.seconds, gap - before))
        changes.append((job.seconds, -gap if job.status == "infeasible" else 0.0))
    points, total = [(_FIRST_MOMENT, 100.0)], float(len(jobs))
    for seconds, change in sorted(changes):
        total += change
        points.append((max(seconds, _FIRST_MOMENT), max(100 * total / len(jobs), _LEAST_GAP)))
    return points


def solved_over_time(outcomes: Sequence[Outcome]) -> Chart:
    methods = by_label(outcomes)
    series = {
        label: _rising((job.seconds for job in jobs if job.proved), _FIRST_MOMENT, 1)
        for label, jobs in methods.items()
    }
    most = max(map(len, methods.values()), default=1)
    return Chart(
        "Jobs proved over time", "seconds", "jobs proved", series, log_x=True, top=most, end=_end(outcomes)
    )


def _end(outcomes: Sequence[Outcome]) -> float:
    return max([_FIRST_MOMENT, *(job.seconds for job in outcomes)])


def time_profile(outcomes: Sequence[Outcome]) -> Chart:
    """Dolan and Moré's performance profile of the time to a proof."""

    def time(job: Outcome) -> float:
        return max(job.seconds, _FIRST_MOMENT)

    rivals = grouped((job for job in outcomes if job.proved), lambda job: (job.case, job.seed))
    fastest = {race: min(map(time, jobs)) for race, jobs in rivals.items()}
    series = {
        label: _rising(
            (time(job) / fastest[job.case, job.seed] for job in jobs if job.proved), 1, 100 / len(jobs)
        )
        for label, jobs in by_label(outcomes).items()
    }
    note = "The share of its jobs that a method proves within a factor of the fastest method's time."
    return Chart("Performance profile", "time / fastest", "% of jobs", series, log_x=True, top=100, note=note)


def cost_profile(outcomes: Sequence[Outcome]) -> Chart:
    least = least_costs(outcomes)
    series = {
        label: _rising(
            (100 * relative_gap(job.objective, least[job.case]) for job in jobs if job.objective is not None),
            _LEAST_GAP,
            100 / len(jobs),
        )
        for label, jobs in by_label(outcomes).items()
    }
    note = "The share of its jobs in which a method comes within a gap of the cheapest plan found by any."
    return Chart(
        "Cost profile", "gap to the best plan, %", "% of jobs", series, log_x=True, top=100, note=note
    )


def _rising(values: Iterable[float], start: float, weight: float) -> Points:
    """How many of the values are at most x, each counting `weight`."""
    steps = ((max(value, start), round(count * weight, 9)) for count, value in enumerate(sorted(values), 1))
    return [(start, 0), *steps]
