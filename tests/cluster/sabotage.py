"""Puts real faults into a search, at a chosen point of its work."""

import os
import signal
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.pricer import Pricer
from lotcut.solvers.engine.tree.branch_and_price import Tree


def kill_actor():
    os.kill(os.getpid(), signal.SIGKILL)


def kill_node():
    raylet = psutil.Process().parent()
    assert raylet.name() == "raylet"
    raylet.kill()
    kill_actor()


def crash():
    raise ZeroDivisionError("a fault in a task")


@dataclass(frozen=True)
class Once:
    """Calls `fault` in the first process other than the test's that gets here."""

    fault: object
    marker: Path
    spared: int

    def __call__(self):
        if os.getpid() == self.spared:
            return
        try:
            self.marker.touch(exist_ok=False)
        except FileExistsError:
            return
        self.fault()


@dataclass(frozen=True)
class FaultyTask:
    task: object
    fault: Once

    def run(self, space):
        """The fault comes when the work is done and not yet handed in."""
        result = self.task.run(space)
        self.fault()
        return result


class FaultyTree(Strand):
    """The plain tree, with a fault in a task of the given kind."""

    def __init__(self, kind=(), fault=None):
        self.tree, self.kind, self.fault = Tree(), kind, fault
        self.lost = []

    def next_task(self, hub):
        task = self.tree.next_task(hub)
        return FaultyTask(task, self.fault) if isinstance(task, self.kind) else task

    def finish(self, hub, task, result):
        self.tree.finish(hub, getattr(task, "task", task), result)

    def lose(self, task):
        self.lost.append(getattr(task, "task", task))
        self.tree.lose(self.lost[-1])


class FaultyPricer(Pricer):
    def __init__(self, pricer, fault):
        self.pricer, self.fault, self.honours_constraints = pricer, fault, pricer.honours_constraints
        self.list_patterns, self.network, self.waste = pricer.list_patterns, pricer.network, pricer.waste

    def price(self, query):
        self.fault()
        return self.pricer.price(query)


def sabotaged(pool, tree, pricer_fault=None):
    """An executor whose search is `tree` alone, so that no heuristic can make up for a dropped node."""

    def execute(hub):
        def accept(solution):
            hub.offer(solution)
            return hub.objective

        blocks = list(hub.model.blocks)
        if pricer_fault:
            blocks[-1] = replace(blocks[-1], pricer=FaultyPricer(blocks[-1].pricer, pricer_fault))
        config = replace(hub.config, model=replace(hub.model, blocks=blocks))
        inner = Hub(config, hub.run, [tree], accept, hub.raise_bound)
        inner.objective = hub.objective
        pool(inner)

    return execute
