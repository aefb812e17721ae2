"""The SCIP back end."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt

from lotcut.solvers.backends.child import Send
from lotcut.solvers.backends.program import Program
from lotcut.solvers.backends.terms import MipResult, MipTerms
from lotcut.solvers.data.arrays import floats

#: A node takes SCIP about as long as HiGHS takes for so many checks.
_CHECKS_A_NODE = 4
_PROVED = ("optimal", "infeasible", "gaplimit")
_STOPPED = ("timelimit", "totalnodelimit", "nodelimit", "memlimit", "userinterrupt")
_BOUND_INTERVAL_SECONDS = 0.25


def run(job: MipTerms, seconds: float, send: Send) -> None:
    deadline = time.monotonic() + seconds
    optimise(*load(job.program), job, deadline, send)


def load(program: Program) -> tuple[Any, list[Any]]:
    """A silent SCIP that holds the program, and its variables."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = [
        scip.addVar(vtype="I" if whole else "C", lb=_finite(lower), ub=_finite(upper), obj=cost)
        for cost, lower, upper, whole in zip(
            program.cost.tolist(),
            program.lower.tolist(),
            program.upper.tolist(),
            program.integer,
            strict=True,
        )
    ]
    scip.addObjoffset(program.offset)
    rows = [
        scip.addCons(
            pyscipopt.ExprCons(pyscipopt.Expr(), max(lower, -scip.infinity()), min(upper, scip.infinity()))
        )
        for lower, upper in zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    ]
    entries = program.entry_row.tolist(), program.entry_variable.tolist(), program.entry_value.tolist()
    for row, variable, value in zip(*entries, strict=True):
        scip.addCoefLinear(rows[row], variables[variable], value)
    return scip, variables


def optimise(scip: Any, variables: Sequence[Any], job: MipTerms, deadline: float, send: Send) -> None:
    """Solve a loaded model under the job's limits. `deadline` is on the monotonic clock."""
    nodes = min(job.work / job.check_work / _CHECKS_A_NODE, math.inf if job.nodes is None else job.nodes)
    scip.setParams(
        {
            "misc/catchctrlc": False,
            "limits/time": min(max(0.01, deadline - time.monotonic()), scip.infinity()),
            "limits/gap": job.gap,
            "limits/absgap": job.absolute_gap,
            "limits/totalnodes": -1 if nodes == math.inf else math.ceil(nodes),
            "randomization/randomseedshift": job.seed,
        }
    )
    if job.lean:
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    if job.cutoff < math.inf:
        # SCIP wants strictly less than its limit, by its own tolerance.
        scip.setObjlimit(job.cutoff + 1e-5 * max(1.0, abs(job.cutoff)))
    if job.start is not None:
        known = ~np.isnan(job.start)
        start = scip.createSol() if known.all() else scip.createPartialSol()
        for position in np.flatnonzero(known).tolist():
            scip.setSolVal(start, variables[position], job.start[position])
        scip.addSol(start)
    last_sent = time.monotonic()

    def best() -> Any:
        solution = scip.getBestSol() if scip.getNSols() else None
        return solution and floats(scip.getSolVal(solution, variable) for variable in variables)

    def send_bound(*_: object) -> None:
        nonlocal last_sent
        if time.monotonic() - last_sent > _BOUND_INTERVAL_SECONDS:
            last_sent = time.monotonic()
            send(MipResult(bound=_dual_bound(scip), nodes=scip.getNTotalNodes()))

    events = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(lambda *_: send(MipResult(best())), [events.BESTSOLFOUND], "plans")
    scip.attachEventHandlerCallback(send_bound, [events.NODESOLVED, events.FIRSTLPSOLVED], "bounds")
    scip.optimizeNogil()
    status = scip.getStatus()
    if status == "inforunbd" and job.program.bounded:
        status = "infeasible"
    trouble = None if status in (*_PROVED, *_STOPPED) else f"SCIP ended with the status {status!r}"
    bound = math.inf if status == "infeasible" else -math.inf if trouble else _dual_bound(scip)
    complete = status in _PROVED
    solved_lps = scip.getStage() >= pyscipopt.SCIP_STAGE.SOLVING
    send(
        MipResult(
            best(),
            bound,
            complete,
            scip.getNTotalNodes(),
            scip.getNLPIterations() if solved_lps else 0,
            _CHECKS_A_NODE * scip.getNTotalNodes(),
            trouble,
        )
    )


def _dual_bound(scip: Any) -> float:
    bound = float(scip.getDualbound())
    return bound if abs(bound) < scip.infinity() else -math.inf


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
