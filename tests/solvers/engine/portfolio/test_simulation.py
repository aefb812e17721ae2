"""Simulated workers, on a time that only the tasks move."""

from types import SimpleNamespace
from typing import NamedTuple

import pytest

from lotcut.solvers import clock
from lotcut.solvers.engine.portfolio.simulation import Simulation
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import standard_strands
from tests.solvers.engine.textbook import TRIANGLE, WITH_GAP, assert_proves_optimum

TIME = SimpleNamespace(now=0.0, monotonic=lambda: TIME.now)


@pytest.fixture
def still_time(monkeypatch):
    monkeypatch.setattr(clock, "time", TIME)


class Wait(NamedTuple):
    seconds: float
    finds_a_plan: bool = False

    def run(self, space):
        """Returns the best cost that it knew at the start. A plan is found halfway."""
        known = space.objective
        TIME.now += self.seconds / 2
        if self.finds_a_plan:
            space.submit(TRIANGLE.solution((1, 1, 0), (0, 0, 1)))
        TIME.now += self.seconds / 2
        return known


class Script(Strand):
    def __init__(self, tasks, booking=0.0):
        self.tasks, self.booking, self.ends = list(tasks), booking, []

    def next_task(self, state):
        return Wait(*self.tasks.pop(0)) if self.tasks else None

    def finish(self, state, task, result):
        self.ends.append((round(state.clock.elapsed, 6), result < float("inf")))
        TIME.now += self.booking


def seconds(simulation, tasks, booking=0.0, **settings):
    return TRIANGLE.searched([Script(tasks, booking)], simulation, **settings).clock.elapsed


@pytest.mark.usefixtures("still_time")
class TestTime:
    @pytest.mark.parametrize(("workers", "expected"), [(1, 12), (4, 3), (5, 3), (64, 1)])
    def test_tasks_run_side_by_side(self, workers, expected):
        assert seconds(Simulation(workers), [[1]] * 12) == pytest.approx(expected)

    def test_only_the_callers_own_worker_needs_no_start(self):
        assert seconds(Simulation(4, start_seconds=3.5), [[1]] * 8) == pytest.approx(5)

    def test_the_hub_does_one_thing_at_a_time(self):
        simulation = Simulation(10, message_seconds=0.01)
        assert seconds(simulation, [[1]] * 10, booking=2) == pytest.approx(0.01 + 1 + 10 * 2)
        assert simulation.usage.hub == pytest.approx(10 * 2.01)

    def test_a_plan_is_known_from_the_report_after_it_was_found(self):
        """It is found at 2.05 s, and so reported at 2.1 s. The other tasks start at 0, 2.07 and 2.2 s."""
        script = Script([[4.1, True], [2.07], [0.13], [1]])
        TRIANGLE.searched([script], Simulation(2))
        assert script.ends == [(2.07, False), (2.2, False), (3.2, True), (4.1, False)]

    def test_the_time_limit_is_simulated_too(self):
        simulation = Simulation(3)
        assert seconds(simulation, [[1]] * 100, time_limit=4.5) == pytest.approx(5)
        assert len(simulation.usage.tasks) == 15


@pytest.mark.parametrize("order", WITH_GAP)
def test_many_workers_prove_the_same_optimum(order):
    hub = order.searched(standard_strands(), Simulation(5))
    assert_proves_optimum(order, hub)
    assert (hub.run.workers, hub.running) == (5, 0)
