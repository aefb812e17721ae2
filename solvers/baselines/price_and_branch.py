"""The published methods that any model allows: price-and-branch and flow models, with their LP bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotcut.solvers.backends.mip import MipJob, MipResult, solve_program
from lotcut.solvers.backends.program import Program
from lotcut.solvers.data.arrays import Flags, Floats
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.mip.extensive_form import WrittenOut
from lotcut.solvers.engine.mip.reduced_cost_fixing import solve_written
from lotcut.solvers.engine.model import Block, Model, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.hub import Hub, Root, Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Network, Query
from lotcut.solvers.engine.search import Decode, drive, search, setup_for
from lotcut.solvers.engine.tree.branch_and_price import RootResult, RootTask, Tree
from lotcut.solvers.errors import InputError
from lotcut.solvers.run import Run

MOST_ARCS = 1_500_000
_SPARE_COUNT = 30

#: Writes out one block; None if that takes more arcs than the query's `most`.
NetworkOf = Callable[[Block, Query], Network | None]


@dataclass(frozen=True)
class _GenerateThenBranch(RootTask):
    def run(self, space: Workspace) -> RootResult:
        result = super().run(space)
        if result.root is not None and not space.prunes(result.root.bound):
            # The restricted program's own bound says nothing about the other patterns.
            solve_written(
                space,
                WrittenOut(space.model, space.master.columns, node=_near(space.model, result.root)),
                None,
            )
        return result


def _near(model: Model, root: Root) -> Node:
    """Generous ranges for the counts. With ranges of thousands, HiGHS may never leave its root."""
    most = np.ceil(2 * root.values) + _SPARE_COUNT
    return Node(variables={block.count: (0.0, float(most[block.count])) for block in model.blocks})


class _PriceAndBranch(Strand):
    def __init__(self) -> None:
        self._due = True

    def next_task(self, hub: Hub) -> RootTask | None:
        due, self._due = self._due, False
        return _GenerateThenBranch() if due else None

    def lose(self, task: RootTask) -> None:
        self._due = True


def price_and_branch(model: Model, run: Run, decode: Decode, start: Solution | None = None) -> None:
    """Column generation at the root, then one integer program over the columns found."""
    search(model, run, decode, start=start, strands=[_PriceAndBranch()])


def pattern_bound(model: Model, run: Run) -> None:
    """Report the value of the LP over all patterns. Build the model with no cost step for it."""
    hub = Hub(
        setup_for(model, run, 0.0),
        run,
        [Tree(branches=False)],
        lambda solution: solution.objective,
        run.raise_bound,
    )
    drive(hub)


def _arc_flow(block: Block, query: Query) -> Network | None:
    return block.pricer.network(query)


def flow_model(model: Model, run: Run, network_of: NetworkOf = _arc_flow) -> WrittenOut:
    """The model with every block as its whole network. One too large for memory is refused."""
    request = PricingRequest(np.zeros(len(model.enough)), model.enough, 0, cost_weight=0.0)
    built: dict[tuple[int, bytes], Network | None] = {}
    networks, left = {}, MOST_ARCS
    for index, block in enumerate(model.blocks):
        run.clock.check()
        query = request.query(block)
        key = id(block.pricer), query.limits.tobytes()
        if key not in built:
            built[key] = network_of(block, Query(query.profits, -math.inf, query.limits, left))
        network = built[key]
        if network is None or (left := left - network.arcs) < 0:
            raise InputError(
                f"method: the {run.options.method} model of this instance has over {MOST_ARCS:,} arcs, "
                "which is too large for memory; use auto"
            )
        networks[index] = network
    return WrittenOut(model, networks=networks)


def solve_whole(
    program: Program, run: Run, on_solution: Callable[[Floats], object] | None, start: Floats | None = None
) -> MipResult:
    """Solve a program that is the whole problem, or a relaxation of it, so its bound is true."""
    options, started = run.options, run.clock.elapsed
    exact = on_solution is None
    job = MipJob(
        program,
        options.solver,
        options.seed,
        start,
        gap=0.0 if exact else run.gap * 0.999,
        absolute_gap=0.9 * run.step,
    )
    result = solve_program(job, run.clock, on_solution, run.raise_bound, run.tick)
    run.counters.mip_seconds += run.clock.elapsed - started
    run.counters.nodes += result.nodes
    return result


def solve_flow(model: Model, run: Run, decode: Decode, network_of: NetworkOf = _arc_flow) -> None:
    written = flow_model(model, run, network_of)
    run.counters.columns += len(written.program.cost)
    solve_whole(written.program, run, lambda values: run.try_offer(decode(written.solution(values))))


def flow_bound(model: Model, run: Run, network_of: NetworkOf = _arc_flow, whole: Flags | None = None) -> None:
    """Report the flow model's LP bound; `whole` flags explicit variables that stay whole."""
    program = flow_model(model, run, network_of).program.relaxed()
    if whole is not None:
        program.integer[: len(whole)] = whole
    solve_whole(program, run, None)
