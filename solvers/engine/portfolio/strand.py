"""One line of work in a search, such as the tree or a heuristic."""

from typing import Any

from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.workspace import Task


class Strand:
    """It lives in the hub; only its tasks travel."""

    #: Names it in checkpoints, so it must outlast any renaming. Only a strand that saves something needs one.
    key = ""
    #: About the work of its first task, in microseconds. After that, the last task is the estimate.
    first_task = 10_000.0

    @property
    def urgent(self) -> bool:
        """Whether it goes before the strands whose turn it is."""
        return False

    def next_task(self, state: SearchState) -> Task | None:
        """None when it has nothing to do just now. Most strands wait for `state.root`."""
        raise NotImplementedError

    def finish(self, state: SearchState, task: Any, result: Any) -> float | None:
        """Take what a task returned. May return the share of a proof that it did, if no bound shows that."""
        return None

    def lose(self, task: Any) -> None:
        """The task's worker died, or its time ran out."""

    def save(self) -> Any:
        """Plain JSON data for a checkpoint."""
        return None

    def restore(self, data: Any) -> None:
        """Go on from what `save` gave."""
