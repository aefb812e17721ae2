"""How a search for plates divides its work."""

from collections.abc import Callable
from typing import Any

from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.portfolio.hub import Hub, Strand
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.plates.heuristics.packing import Goal
from lotcut.solvers.plates.heuristics.ruin_and_recreate import RuinAndRecreate
from lotcut.solvers.plates.model import PlatesModel
from lotcut.solvers.run import Run

# On so few pieces, repacking finds the plans and the tree proves them; dives would only delay that.
_FEW_PIECES = 100
_QUIET_ITERATIONS = 5000


def strands_for(plates: PlatesModel, goals: list[Goal], run: Run) -> list[Strand]:
    small = sum(plates.order.demands) <= _FEW_PIECES and not plates.pays
    repacking = RuinAndRecreate(plates, goals, run.options.seed, 0.25 if small else 0.7)
    # Failures to repack before the others start. Programs are best at choosing among types of plate.
    patience = 80 if small else 30 if len(plates.sheets) == 1 else 6
    quiet = run.counters.iterations + _QUIET_ITERATIONS

    def late(hub: Hub) -> bool:
        return hub.run.counters.iterations >= quiet or repacking.has_failed(patience)

    # An integer program, at the root or at a node, holds its core for seconds: the quick strands try first.
    closing = _Gated(ReducedCostFixing(0.3 if small else 1.0), late)
    # With no strip counts to branch on, the tree soon comes down to programs as well, and larger ones.
    programs_first = 0 if len(plates.pricers[0].levels.classes) else 4

    def tree_may_run(hub: Hub) -> bool:
        due = small or hub.root is None or (late(hub) and closing.finished >= programs_first)
        return due and not repacking.leading

    diving = _Gated(Diving(), late) if small else Diving(0.5)
    return [repacking, diving, closing, _Gated(Tree(), tree_may_run)]


class _Gated(Strand):
    """A strand that has no tasks while its gate is shut."""

    key = "_Gated"

    def __init__(self, strand: Strand, is_open: Callable[[Hub], bool]) -> None:
        self._strand, self._is_open, self.share = strand, is_open, strand.share
        self.finished = 0

    def next_task(self, hub: Hub) -> Task | None:
        return self._strand.next_task(hub) if self._is_open(hub) else None

    def finish(self, hub: Hub, task: Any, result: Any) -> None:
        self._strand.finish(hub, task, result)
        self.share, self.finished = self._strand.share, self.finished + 1

    def lose(self, task: Any) -> None:
        self._strand.lose(task)

    def save(self) -> Any:
        return self._strand.save()

    def restore(self, data: Any) -> None:
        self._strand.restore(data)
