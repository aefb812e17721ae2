"""An integer program that only has to beat the incumbent."""

from typing import Any

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.backends.program import Program
from lotcut.solvers.engine.portfolio.workspace import Workspace


def improving_job(space: Workspace, program: Program, **options: Any) -> MipJob:
    """Costs come in steps. Its cutoff and its gap lie between two, where no tolerance can tip them."""
    step = space.model.step
    return MipJob(program, cutoff=space.cutoff + 0.4 * step, absolute_gap=0.9 * step, **options)
