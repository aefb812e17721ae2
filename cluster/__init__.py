"""Ray: the runtime, the actors that share one search, and the scheduling of jobs."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotcut.cluster.api import solve

__all__ = ["solve"]


def __getattr__(name: str) -> Any:
    """A node starts sooner without the solvers."""
    if name != "solve":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from lotcut.cluster.api import solve

    return solve
