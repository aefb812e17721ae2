"""The methods for modes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from lotcut.solvers.baselines.flow import NetworkOf, flow_bound, solve_flow
from lotcut.solvers.baselines.price_and_branch import pattern_bound, price_and_branch
from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.data.schema import Record
from lotcut.solvers.engine.model import Model
from lotcut.solvers.infeasibility.explained import explained
from lotcut.solvers.knapsack.reflect import reflect_network
from lotcut.solvers.method import Method
from lotcut.solvers.modes.auto import solve_auto
from lotcut.solvers.modes.explain import evident_shortage, explain_infeasible
from lotcut.solvers.modes.first_mode import solve_first_modes
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.model import ModesModel
from lotcut.solvers.modes.pattern_reduction import with_fewer_patterns
from lotcut.solvers.modes.plan import ModesPlan
from lotcut.solvers.pattern_reduction.method import ReductionSettings
from lotcut.solvers.run import Run


class Settings(Record):
    #: Also work out the cost of building every product in its first mode.
    first_mode: bool = True


class AutoSettings(Settings, ReductionSettings):
    pass


def _auto(instance: ModesInstance, run: Run) -> None:
    settings = run.settings(AutoSettings)
    first = solve_first_modes(instance, run) if settings.first_mode else None
    with suppress(OutOfTime):
        solve_auto(instance, run)
    # Only a search cut short can be costlier. Otherwise the plan must not depend on the side run's time.
    if first and first.best and first.objective < run.objective:
        run.offer(first.best)
    if settings.fewer_patterns and isinstance(run.best, ModesPlan):
        run.offer(with_fewer_patterns(instance, run.best))


def _auto_bound(instance: ModesInstance, run: Run, binary_setups: bool) -> None:
    pattern_bound(ModesModel(instance, clock=run.clock).build(), run)


def _price_and_branch(instance: ModesInstance, run: Run) -> None:
    modes = ModesModel(instance, run.step, run.clock)
    model = modes.build()
    price_and_branch(model, run, modes.decode, modes.first_solution(model))


def _pattern_bound(instance: ModesInstance, run: Run, binary_setups: bool) -> None:
    pattern_bound(_unlimited_model(instance, run), run)


def _flow_method(network_of: NetworkOf) -> Method[ModesInstance]:
    def solve(instance: ModesInstance, run: Run) -> None:
        modes = ModesModel(instance, run.step, run.clock)
        solve_flow(modes.build(), run, modes.decode, network_of)

    def bound(instance: ModesInstance, run: Run, binary_setups: bool) -> None:
        flow_bound(_unlimited_model(instance, run), run, network_of)

    return Method(solve, bound)


def _unlimited_model(instance: ModesInstance, run: Run) -> Model:
    """The papers' LPs, whose patterns may hold more of a part than any choice of modes needs."""
    model = ModesModel(instance, clock=run.clock).build()
    return replace(model, enough=np.full_like(model.enough, np.inf))


def _compared(method: Method[ModesInstance]) -> Method[ModesInstance]:
    def solve(instance: ModesInstance, run: Run) -> None:
        if run.settings(Settings).first_mode:
            solve_first_modes(instance, run)
        method.solve(instance, run)

    return replace(method, solve=solve, settings=Settings)


METHODS: dict[str, Method[ModesInstance]] = {
    name: explained(method, evident_shortage, explain_infeasible)
    for name, method in {
        "auto": Method(_auto, _auto_bound, AutoSettings),
        "price-and-branch": _compared(Method(_price_and_branch, _pattern_bound)),
        "arc-flow": _compared(_flow_method(lambda block, query: block.pricer.network(query))),
        "reflect": _compared(_flow_method(reflect_network)),
    }.items()
}
