"""The peer gets the same problem as we do, on one core, and its plans meet our checker."""

import os
import sys

import pytest

from lotcut.pipelines.benchmarks.context import Trial
from lotcut.pipelines.benchmarks.peer import peer_version, run_peer
from lotcut.pipelines.benchmarks.peer_orders import order_for
from lotcut.pipelines.benchmarks.side_jobs import SideJob, run_side_jobs
from lotcut.pipelines.campaign.report.outcomes import Case
from lotcut.solvers import InputError, check, parse_instance, solve
from tests.support import example

PANELS = {
    "problem": "plates",
    "stages": 3,
    "kerf": 1,
    "plates": [{"name": "sheet", "width": 100, "height": 43, "trim_left": 4}],
    "items": [
        {"name": "door", "width": 50, "height": 41, "demand": 1},
        {"name": "shelf", "width": 20, "height": 45, "demand": 2, "rotate": True},
    ],
}


def python(code, seconds=30):
    return SideJob((sys.executable, "-c", code), "", seconds)


def test_bars_go_on_a_grid_with_the_kerf_added():
    data = order_for(parse_instance(example("bars"))).data()
    assert data["bins"] == [
        {"length": 12006, "cost": 6000, "copies": 26},
        {"length": 5006, "cost": 1000, "copies": 2},
    ]
    assert [item["length"] for item in data["items"]] == [4406, 3001, 1706]


def test_a_tree_of_cuts_becomes_a_valid_plan():
    instance = parse_instance(PANELS)
    nodes = [[-1, 0, 0, 97, 44], [0, 1, -2, 97, 42], [1, 2, 0, 51, 42], [1, 2, -2, 46, 42]]
    nodes += [[3, 3, 1, 46, 21], [3, 3, 1, 46, 21], [0, 1, -1, 97, 2]]
    assert check(instance, order_for(instance).plan([(0, 1, nodes)])) == 4300


def test_a_python_without_the_peer_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot import packingsolver"):
        peer_version(sys.executable)
    with pytest.raises(InputError, match="cannot be run"):
        peer_version(str(tmp_path / "python"))


@pytest.mark.skipif(
    "LOTCUT_PEER_PYTHON" not in os.environ, reason="needs LOTCUT_PEER_PYTHON; see docs/benchmark-harness.md"
)
def test_the_real_peer_reaches_our_optima(tmp_path):
    orders = [example("bars"), PANELS, example("rebar")]
    trials = [Trial(Case("", str(n), ""), parse_instance(order), 3) for n, order in enumerate(orders)]
    outcomes = run_peer(os.environ["LOTCUT_PEER_PYTHON"], trials, tmp_path, 1)
    assert [(job.objective, job.cause) for job in outcomes] == [
        (solve(example("bars")).objective, ""),
        (4300, ""),
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux binds a process to a core")
def test_a_side_job_gets_one_core_and_we_keep_ours(tmp_path):
    ours = os.sched_getaffinity(0)
    [ending] = run_side_jobs([python("import os; print(len(os.sched_getaffinity(0)))")], tmp_path, 2)
    assert (ending.output, os.sched_getaffinity(0)) == ("1\n", ours)


def test_a_side_job_that_overruns_is_killed_and_its_output_stands(tmp_path):
    [ending] = run_side_jobs([python("import time; print(7, flush=True); time.sleep(600)", 1.5)], tmp_path, 1)
    assert (ending.output, ending.error) == ("7\n", "")


def test_a_rerun_repeats_only_the_side_jobs_that_failed(tmp_path):
    jobs = [python("import os; print(os.getpid())"), python("import os; raise ValueError(os.getpid())")]
    first, again = run_side_jobs(jobs, tmp_path, 2), run_side_jobs(jobs, tmp_path, 2)
    assert first[0] == again[0]
    assert first[1].error.startswith("ValueError") and first[1] != again[1]
