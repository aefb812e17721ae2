"""Flow models: every block as a network, in one integer program."""

import math
from collections.abc import Callable

import numpy as np

from lotcut.solvers.baselines.integer_program import solve_directly
from lotcut.solvers.data.arrays import Flags
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.model import Block, Model
from lotcut.solvers.engine.pricer import Network, Query
from lotcut.solvers.engine.search import Decode
from lotcut.solvers.errors import InputError
from lotcut.solvers.run import Run

MOST_ARCS = 1_500_000


#: Writes out one block; None if that takes more arcs than the query's `most`.
NetworkOf = Callable[[Block, Query], Network | None]


def _arc_flow(block: Block, query: Query) -> Network | None:
    return block.pricer.network(query)


def flow_model(model: Model, run: Run, network_of: NetworkOf = _arc_flow) -> ExtensiveForm:
    """The model with every block as its whole network. One too large for memory is refused."""
    request = PricingRequest(np.zeros(len(model.enough)), model.enough, 0, cost_weight=0.0)
    built: dict[tuple[int, bytes], Network | None] = {}
    networks, left = {}, MOST_ARCS
    for index, block in enumerate(model.blocks):
        run.clock.check()
        query = request.query(block)
        key = id(block.pricer), query.limits.tobytes()
        if key not in built:
            built[key] = network_of(
                block, Query(query.profits, -math.inf, query.limits, left, check=run.clock.check)
            )
        network = built[key]
        if network is None or (left := left - network.arcs) < 0:
            raise InputError(
                f"method: the {run.options.method} model of this instance has over {MOST_ARCS:,} arcs, "
                "which is too large for memory; use auto"
            )
        networks[index] = network
    return ExtensiveForm(model, networks=networks)


def solve_flow(model: Model, run: Run, decode: Decode, network_of: NetworkOf = _arc_flow) -> None:
    extensive = flow_model(model, run, network_of)
    run.counters.columns += len(extensive.program.cost)
    solve_directly(extensive.program, run, lambda values: run.try_offer(decode(extensive.solution(values))))


def flow_bound(model: Model, run: Run, network_of: NetworkOf = _arc_flow, whole: Flags | None = None) -> None:
    """Report the flow model's LP bound; `whole` flags explicit variables that stay whole."""
    program = flow_model(model, run, network_of).program.relaxed()
    if whole is not None:
        program.integer[: len(whole)] = whole
    solve_directly(program, run, None)
