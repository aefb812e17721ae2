"""Reduced-cost fixing: once the gap is small, one integer program over the surviving patterns ends it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.improving import improving_job
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Network

LARGEST_PROGRAM = 250_000


class Survivors(NamedTuple):
    columns: list[Column]
    networks: dict[int, Network]


def survivors(
    space: Workspace,
    duals: Floats,
    slack: float,
    most: int,
    max_waste: int | None = None,
    *,
    networks: bool = True,
) -> Survivors | None:
    """The patterns of reduced cost at most `slack`, listed or as networks; None if there are too many."""
    model, found = space.model, Survivors([], {})
    reduced = model.program.cost - model.program.charges(duals)
    noise = 1e-12 * model.cost_unit
    request = PricingRequest(
        duals, model.enough, most, max_waste=max_waste, credits=model.flow_credits(duals)
    )
    for index, block in enumerate(model.blocks):
        space.clock.check()
        # Cutting any pattern of a block that the LP leaves idle also pays its count's reduced cost.
        entry = max(0.0, reduced[block.count]) if model.program.lower[block.count] == 0 else 0.0
        query = replace(request.query(block), check=space.clock.check)
        threshold = query.threshold + entry - slack
        query = replace(
            query, threshold=threshold - 1e-9 * max(abs(query.threshold), slack) - noise, most=most
        )
        patterns = block.pricer.list_patterns(query)
        if networks and not block.counts_runs and (patterns is None or len(patterns) > 200):
            # An arc costs the solver more than a column does, since it brings rows with it.
            network = block.pricer.network(replace(query, most=len(patterns) // 3 if patterns else most))
            if network is not None:
                found.networks[index] = network
                most -= network.arcs
                continue
        space.charge(200 + (0.2 * most if patterns is None else 3 * len(patterns)))
        if patterns is None or most < 0:
            return None
        found.columns.extend(Column(index, pattern) for pattern in patterns)
        most -= len(patterns)
    return found


def solve_extensive(
    space: Workspace,
    extensive: ExtensiveForm,
    nodes: int | None,
    on_bound: Callable[[float], object] | None = None,
    *,
    seed: int = 0,
    lean: bool = False,
) -> float:
    """Look in the program for a better solution. Returns its bound, or infinity if it has none left."""
    cutoff = space.cutoff
    job = improving_job(
        space,
        extensive.program,
        seed=seed,
        start=extensive.values(space.incumbent),
        gap=space.config.gap / 2,
        nodes=nodes,
        lean=lean,
        restarts=True,
    )
    result = space.solve_mip(job, lambda values: space.submit(extensive.solution(values)), on_bound)
    return math.inf if result.bound >= cutoff else result.bound


def solve_node_as_mip(space: Workspace, node: Node, duals: Floats | None, bound: float) -> float:
    """A node's bound from an integer program that ignores its constraints. Each attempt may take more."""
    model = space.model
    if duals is None:
        duals, bound = np.zeros(len(model.program.row_lower)), -math.inf
    # Bounds that the node has raised make the entry fees too high, so price those counts at nothing.
    reduced = model.program.cost - model.program.charges(duals)
    raised = [
        reduced[block.count] for block in model.blocks if node.variables.get(block.count, (0, 0))[0] > 0
    ]
    effort = 4**node.attempts
    size = min(LARGEST_PROGRAM, 10_000 * effort)
    found = survivors(space, duals, space.cutoff - bound + max([0.0, *raised]), size)
    return (
        -math.inf
        if found is None
        else solve_extensive(space, ExtensiveForm(model, *found, node), 20 * effort)
    )


@dataclass(frozen=True)
class FixingTask:
    root: Root
    size: int
    nodes: int
    seed: int

    def run(self, space: Workspace) -> bool:
        """Returns whether the program held every pattern that could still help."""
        root, needed = self.root, space.cutoff - self.root.bound
        space.adopt(root.cuts)
        space.master.restrict(Node(), space.cutoff)
        for slack in _slacks(needed, space.model, root):
            found = survivors(space, root.duals, slack, self.size, max_waste=space.master.max_waste)
            if found is not None:
                break
        else:
            known = [*space.master.columns, *(space.incumbent.patterns if space.incumbent else ())]
            extensive = ExtensiveForm(space.model, known).within(root.duals, space.objective - root.bound)
            solve_extensive(space, extensive, self.nodes, seed=self.seed)
            return False
        # A solution with any other pattern costs more than this.
        beyond = math.inf if slack >= needed else root.bound + slack
        if space.incumbent:  # As a start, it is the only cutoff by which HiGHS prunes.
            found.columns.extend(space.incumbent.patterns)
        extensive = ExtensiveForm(space.model, *found).within(root.duals, space.objective - root.bound)

        def prove(bound: float) -> None:
            space.prove_within_cutoff(min(bound, beyond))

        prove(solve_extensive(space, extensive, self.nodes, prove, seed=self.seed))
        return slack >= needed


def _slacks(needed: float, model: Model, root: Root) -> list[float]:
    widest = needed if needed < math.inf else max(abs(root.bound), model.step, model.cost_unit)
    return [needed, *(widest / 3**power for power in range(1, 7))]


class ReducedCostFixing(Strand):
    """Tries ever larger programs, with ever more nodes."""

    # The back end's process has to start, and its root takes long beside a dive or a node.
    first_task = 500_000.0

    def __init__(self) -> None:
        self._size, self._nodes = 2000, 100
        self._round = 0
        self._busy = False

    def next_task(self, state: SearchState) -> FixingTask | None:
        if state.root is None or self._busy or self._round > 40:
            return None
        self._busy = True
        return FixingTask(state.root, self._size, self._nodes, self._round)

    def finish(self, state: SearchState, task: FixingTask, result: bool) -> None:
        self._busy = False
        self._round += 1
        self._nodes = min(10**9, self._nodes * (5 if result else 2))
        if not result:
            self._size = min(LARGEST_PROGRAM, 2 * self._size)

    def lose(self, task: FixingTask) -> None:
        self._busy = False
