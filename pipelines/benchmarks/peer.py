"""packingsolver beside lotcut: the same instances and limits, one core, and our checker on its plans."""

import contextlib
import json
import math
import subprocess
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lotcut.pipelines.benchmarks.context import Trial
from lotcut.pipelines.benchmarks.peer_orders import order_for
from lotcut.pipelines.benchmarks.side_jobs import Ending, SideJob, run_side_jobs
from lotcut.pipelines.campaign.report.outcomes import Outcome, Step
from lotcut.solvers import InputError, InvalidPlanError, check, parse_plan
from lotcut.solvers.data.bounds import relative_gap, round_up
from lotcut.solvers.families import family_of

PEER = "packingsolver"
_SCRIPT = Path(__file__).with_name("packingsolver_main.py")
# Its clock starts after Python has, and lotcut too may overrun its limit by 2 s.
_GRACE_SECONDS = 3


def peer_version(python: str) -> str:
    command = [python, "-I", "-c", "import packingsolver; print(packingsolver.__version__)"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except OSError as error:
        raise InputError(f"--peer-python {python}: cannot be run: {error.strerror}") from None
    except subprocess.CalledProcessError:
        raise InputError(f"--peer-python {python}: cannot import packingsolver; install it there") from None


def run_peer(python: str, trials: Sequence[Trial], folder: Path, workers: int) -> list[Outcome]:
    """Instances that the peer cannot state are left out."""
    jobs, taken = [], []
    for trial in trials:
        with contextlib.suppress(InputError):
            order = order_for(trial.instance).data() | {"seconds": trial.seconds}
            jobs.append(
                SideJob((python, "-I", str(_SCRIPT)), json.dumps(order), trial.seconds + _GRACE_SECONDS)
            )
            taken.append(trial)
    return list(map(_outcome, taken, run_side_jobs(jobs, folder, workers)))


def _outcome(trial: Trial, ending: Ending) -> Outcome:
    instance, order = trial.instance, order_for(trial.instance)
    family = family_of(instance.problem)
    # The last line is cut short if the peer was killed in the middle of it.
    lines = [json.loads(line) for line in ending.output.split("\n")[:-1] if line.startswith("{")]
    step, steps, plan, cause = float(family.cost_step(instance)), [], None, ending.error
    cost, bound = math.inf, 0.0
    for line in lines:
        if "bins" in line:
            try:
                offered = parse_plan(order.plan(line["bins"]), instance.problem)
                if (checked := check(instance, offered)) <= cost:
                    plan, cost = offered, checked
            except (InputError, InvalidPlanError) as error:
                cause = f"a plan of it is invalid: {error}"
        # Its bounds get the rounding that ours get.
        bound = max(bound, round_up(line["bound"], step))
        steps.append(Step(line["seconds"], cost if plan else None, bound))
    seconds = lines[-1]["seconds"] if lines and lines[-1]["final"] else trial.seconds
    job = Outcome(trial.case, PEER, "unknown", seconds=seconds, cause=cause, steps=tuple(steps))
    if plan is None:
        status = "infeasible" if any(line["infeasible"] for line in lines) else "unknown"
        return replace(job, status="error" if cause else status)
    gap = relative_gap(cost, bound)
    facts = {"patterns": plan.distinct_patterns(), "waste_percent": family.waste_percent(instance, plan)}
    status = "feasible" if gap else "optimal"
    return replace(job, status=status, objective=cost, bound=bound, gap=gap, facts=facts)
