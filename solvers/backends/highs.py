"""The HiGHS back end."""

import math
import time
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from lotcut.solvers.backends.child import Send
from lotcut.solvers.backends.program import Program
from lotcut.solvers.backends.terms import MipResult, MipTerms
from lotcut.solvers.errors import InputError

INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
_STOPPED = (Status.kTimeLimit, Status.kSolutionLimit, Status.kIterationLimit, Status.kInterrupt)
_REFUSED = (Status.kNotset, Status.kLoadError, Status.kModelError)
_BOUND_INTERVAL_SECONDS = 0.25
_NARROWER = 0.97
_LEAN = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
}


def load(program: Program, **options: Any) -> Any:
    """A silent, one-threaded HiGHS that holds the program."""
    highs: Any = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(name, value)
    starts, rows, values = program.by_variable()
    status = highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        starts.astype(np.int32),
        rows.astype(np.int32),
        values,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("the values of this instance are out of the range that HiGHS accepts")
    return highs


def run(job: MipTerms, seconds: float, send: Send) -> None:
    highs = load(
        job.program,
        time_limit=seconds,
        random_seed=job.seed,
        mip_rel_gap=job.gap,
        mip_abs_gap=job.absolute_gap,
        **({"mip_max_nodes": job.nodes} if job.nodes is not None else {}),
        mip_allow_restart=job.restarts or not job.lean,
        **(_LEAN if job.lean else {}),
    )
    whole = bool(job.program.integer.any())
    checks = _stream(highs, send, job) if whole else [0]
    if whole and job.start is not None:
        known = np.flatnonzero(~np.isnan(job.start)).astype(np.int32)
        highs.setSolution(len(known), known, job.start[known])
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    if status in _REFUSED:
        raise ValueError(f"HiGHS refused the program: {highs.modelStatusToString(status)}")
    trouble = None
    if status == Status.kInfeasible or (status in INFEASIBLE and job.program.bounded):
        bound = math.inf
    elif whole and status in (Status.kOptimal, *_STOPPED):
        bound = info.mip_dual_bound
    elif status in (Status.kOptimal, *_STOPPED):
        bound = info.objective_function_value if status == Status.kOptimal else -math.inf
    else:
        bound, trouble = -math.inf, f"HiGHS ended with the status {highs.modelStatusToString(status)!r}"
    complete = status == Status.kOptimal or bound == math.inf or bound > job.cutoff
    send(
        MipResult(
            values,
            bound,
            complete,
            max(0, info.mip_node_count),
            max(0, info.simplex_iteration_count),
            checks[0],
            trouble,
        )
    )


def _stream(highs: Any, send: Send, job: MipTerms) -> list[int]:
    """Returns a cell that counts the checks."""
    last_sent, checks, gap = time.monotonic(), [0], math.inf
    # The root alone can outlast thousands of nodes. HiGHS asks at fixed points, so their count repeats.
    most = min(job.work / job.check_work, math.inf if job.nodes is None else 100 + 4 * job.nodes)
    # It completes a partial start by solving a narrower program, whose bounds come to the same callback.
    true_bounds = job.start is None or not np.isnan(job.start).any()

    def send_bound(event: Any) -> None:
        nonlocal last_sent, most, gap
        checks[0] += 1
        bound = event.data_out.mip_dual_bound if true_bounds else -math.inf
        if (
            job.persists
            and (left := min(event.data_out.mip_primal_bound, job.cutoff) - bound) < _NARROWER * gap
        ):
            most, gap = max(most, 2 * checks[0]), left
        # HiGHS has no cutoff for integer programs: it ignores `objective_bound` there.
        if checks[0] > most or bound > job.cutoff:
            event.interrupt()
        if time.monotonic() - last_sent > _BOUND_INTERVAL_SECONDS:
            last_sent = time.monotonic()
            send(MipResult(bound=bound, nodes=event.data_out.mip_node_count))

    highs.cbMipImprovingSolution += lambda event: send(MipResult(np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt += send_bound
    return checks
