"""Jobs that behave or misbehave, and a loop that runs them."""

import time

from lotcut.cluster.jobs.job import Job, Policy
from lotcut.pipelines.recipes import generate
from lotcut.solvers import parse_instance
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.options import Options
from tests.cluster.support import TIMEOUT, wait_for
from tests.pipelines.campaign.support import LONG, job_workers, tiny_order


def healthy(name, **fields):
    return Job(name, parse_instance(tiny_order(1)), Options(), **fields)


def endless(name, time_limit=LONG, **fields):
    return Job(name, generate("leao", T=10, K=8), Options(time_limit=time_limit, gap=0), **fields)


def sabotaged(name, harm, time_limit=LONG):
    """An order that calls `harm` inside the solver. A local class travels to the worker by value."""

    class Sabotaged(CuttingInstance):
        def cost_step(self):
            harm()
            return super().cost_step()

    return Job(name, Sabotaged.parse(tiny_order(1)), Options(time_limit=time_limit))


def run(jobs, on_event=lambda scheduler, event: None, **policy):
    """The last event of each job, and all events."""
    from lotcut.cluster.jobs.scheduler import Scheduler

    scheduler = Scheduler(jobs, len(jobs), {job.instance.problem for job in jobs}, Policy(**policy))
    events, deadline = [], time.monotonic() + TIMEOUT
    try:
        while not scheduler.done:
            assert time.monotonic() < deadline
            for event in scheduler.step():
                events.append(event)
                on_event(scheduler, event)
    finally:
        scheduler.close()
    wait_for(lambda: not job_workers())
    return {event.job.id: event for event in events if hasattr(event, "job")}, events
