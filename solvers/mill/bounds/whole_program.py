"""The whole mill as one integer program, where the patterns that could still help are few enough to list.

At first only the setups are integer, which relaxes it. If that leaves a gap, everything is.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.improving import improving_job
from lotcut.solvers.engine.mip.reduced_cost_fixing import survivors
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractionality
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.heuristics.reoptimise import with_whole_patterns

_MOST_PATTERNS, _FIRST_WORK = 2000, 2_500_000.0


@dataclass(frozen=True)
class ProgramTask:
    root: Root
    setups_only: bool
    #: The least that it takes, unless it ends.
    work: float
    number: int

    def run(self, space: Workspace) -> str:
        space.adopt(self.root.cuts)
        root, model, cutoff = self.root, space.model, space.cutoff
        found = survivors(space, root.duals, cutoff - root.bound, _MOST_PATTERNS, networks=False)
        if found is None:
            return "too large"
        columns = [*found.columns, *(space.incumbent.patterns if space.incumbent else ())]
        form = ExtensiveForm(model, columns).within(root.duals, space.objective - root.bound)
        integer = form.program.integer.copy()
        if self.setups_only:
            integer[: len(model.priority)] &= model.program.upper <= 1
            integer[len(model.priority) :] = False
        job = improving_job(
            space,
            replace(form.program, integer=integer),
            seed=self.number,
            start=form.values(space.incumbent),
            gap=space.config.gap / 2,
            work=self.work,
            persists=True,
        )

        def prove(bound: float) -> None:
            space.prove_within_cutoff(math.inf if bound >= cutoff else bound)

        result = space.solve_mip(job, lambda values: self._take(space, form, values), prove)
        prove(result.bound)
        return "solved" if result.complete else "stopped"

    def _take(self, space: Workspace, form: ExtensiveForm, values: Floats) -> None:
        formulation = formulation_of(space.model)
        if form.program.objective(values) > space.cutoff:
            return
        if fractionality(values[form.program.integer]).max(initial=0.0) <= INTEGRALITY:
            space.submit(form.solution(values))
            return
        amounts = values[form.column_variables]
        used = {form.columns[at]: float(amounts[at]) for at in np.flatnonzero(amounts > INTEGRALITY)}
        rough = formulation.draft(values, used)
        scope = replace(formulation.scope, base=rough)
        draft = with_whole_patterns(
            space, scope, space.random(self.number), [*rough.slittings], space.objective
        )
        if draft and (solution := formulation.solution(draft)):
            space.submit(solution)


class WholeProgram(Strand):
    def __init__(self) -> None:
        self._work, self._setups_only = _FIRST_WORK, True
        self._started, self._busy = 0, False
        #: The gap at which there were too many patterns.
        self._too_wide: float | None = None

    def next_task(self, state: SearchState) -> ProgramTask | None:
        root = state.root
        if root is None or self._busy:
            return None
        if self._too_wide is not None and state.objective - root.bound >= 0.8 * self._too_wide:
            return None
        self._started, self._busy = self._started + 1, True
        return ProgramTask(root, self._setups_only, self._work, self._started)

    def finish(self, state: SearchState, task: ProgramTask, result: str) -> None:
        self._busy, self._too_wide = False, None
        if result == "too large" or (result == "solved" and not task.setups_only):
            self._too_wide = state.objective - task.root.bound
        elif result == "solved":
            self._setups_only = False
        else:
            self._work *= 3

    def lose(self, task: ProgramTask) -> None:
        self._busy = False
