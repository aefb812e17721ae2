"""Faults that really happen inside a worker cost their own job, and no other."""

import ctypes
import fcntl
import gzip
import json
import os
import signal
import time

import pytest

from lotcut.cluster.errors import ClusterError
from lotcut.cluster.jobs.job import (
    Advanced,
    Failed,
    Finished,
    Job,
    Requeued,
    Saved,
    Started,
)
from lotcut.solvers import parse_instance
from lotcut.solvers.options import Options
from tests.cluster.jobs.support import endless, healthy, run, sabotaged
from tests.cluster.support import TIMEOUT, living, wait_for
from tests.pipelines.campaign.support import job_workers, tiny_order, unpacked
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("ray_cluster")


def test_a_crash_is_retried_once_and_a_dead_worker_a_bounded_number_of_times():
    lacking = Job("lacking", parse_instance(tiny_order(1)), Options(method="lot-cut"))
    segfault = sabotaged("segfault", lambda: ctypes.string_at(0))
    ends, _ = run([sabotaged("bug", lambda: 1 / 0), segfault, lacking, healthy("good")], cores=2, retries=1)
    assert isinstance(ends["good"], Finished)
    for name, attempts, cause in [
        ("bug", 2, "ZeroDivisionError"),
        ("segfault", 2, "worker process died"),
        ("lacking", 1, "cutting has no method 'lot-cut'"),
    ]:
        assert isinstance(ends[name], Failed)
        assert ends[name].attempts == attempts
        assert cause in ends[name].cause


def test_a_job_over_its_memory_limit_is_ended():
    """It is tried again only because the first job might have left the worker swollen."""
    greedy = sabotaged("greedy", lambda: (b"x" * (700 * 2**20), time.sleep(TIMEOUT)))
    ends, _ = run([healthy("before"), greedy], cores=1, memory_limit=700 * 2**20)
    assert isinstance(ends["before"], Finished)
    assert "above its limit of 700 MB" in ends["greedy"].cause
    assert ends["greedy"].attempts == 2


def test_a_hung_job_is_ended_even_if_its_process_is_frozen(tmp_path):
    frozen = []

    def hang():
        """Frozen at first, and merely deaf to its clock at the retry."""
        if (tmp_path / "frozen").exists():
            time.sleep(1000)
        (tmp_path / "frozen").touch()
        os.kill(os.getpid(), signal.SIGSTOP)

    def note(_, event):
        if isinstance(event, Started):
            frozen.extend(job_workers())

    ends, _ = run([sabotaged("hung", hang, time_limit=0.5), healthy("good")], note, cores=2, grace_seconds=1)
    assert ends["hung"].cause.startswith("hung")
    assert ends["hung"].attempts == 2
    assert isinstance(ends["good"], Finished)
    assert frozen
    wait_for(lambda: not living(frozen))


def test_a_job_whose_worker_is_killed_goes_on_from_its_regular_checkpoint():
    killed, starts = [], []

    def kill_then_stop(scheduler, event):
        if isinstance(event, Started):
            starts.append(event.job)
        elif isinstance(event, Advanced) and len(starts) == 2:
            scheduler.stop()
        elif isinstance(event, Saved) and not killed and unpacked(event.checkpoint)["solve"]["bound"]:
            killed.extend(job_workers())
            killed[0].kill()

    job = endless("long")
    _, events = run([job], kill_then_stop, cores=1, checkpoint_seconds=0.3)
    lost = [type(event) for event in events].index(Requeued)
    resumed = next(event.progress for event in events[lost:] if isinstance(event, Advanced))
    before = unpacked(starts[1].checkpoint)
    after = unpacked([event for event in events[lost:] if isinstance(event, Saved)][-1].checkpoint)
    assert resumed.seconds >= before["solve"]["seconds"] >= 0.3
    assert after["solve"]["bound"] >= before["solve"]["bound"]
    assert after["trace"][: len(before["trace"])] == before["trace"] != []
    assert after["trace"] == sorted(after["trace"], key=lambda point: point[0])
    assert len({tuple(point[1:]) for point in after["trace"]}) == len(after["trace"])


def test_a_damaged_checkpoint_costs_only_the_time_it_held():
    senseless = {"format": "lotcut-job-checkpoint/1", "solve": {"format": "?"}, "trace": []}
    jobs = [
        healthy("torn", checkpoint=gzip.compress(b"{}")[:-3]),
        healthy("senseless", checkpoint=gzip.compress(json.dumps(senseless).encode())),
    ]
    ends, _ = run(jobs, cores=1)
    assert [end.plan.status for end in ends.values()] == ["optimal", "optimal"]


@pytest.mark.drill
def test_workers_that_never_get_ready_end_the_run():
    """They wait here for a compiling worker that never finishes."""
    compiling = os.open(ROOT / "solvers" / "cutting", os.O_RDONLY)
    try:
        fcntl.flock(compiling, fcntl.LOCK_EX)
        with pytest.raises(ClusterError, match="hang while they load"):
            run([healthy("good")], cores=1, start_seconds=0.2)
    finally:
        os.close(compiling)


def free_cores():
    import ray

    return ray.available_resources().get("CPU")


@pytest.mark.parametrize(("cores", "lend"), [(None, True), pytest.param(2, False, marks=pytest.mark.drill)])
def test_a_job_gets_idle_cores_or_its_fixed_number(cores, lend, monkeypatch):
    monkeypatch.setattr("lotcut.cluster.jobs.scheduler._LEND_AFTER_SECONDS", 0)
    helped = []

    def stop_once_joined(scheduler, event):
        if isinstance(event, Advanced) and event.progress.counters.message_seconds:
            helped.append(scheduler.cores_in_use)
            scheduler.stop()

    ends, events = run(
        [endless("long", cores=cores)], stop_once_joined, cores=2, lend=lend, checkpoint_seconds=1e6
    )
    assert helped[0] == 2
    assert isinstance(ends["long"], Requeued)
    assert any(isinstance(event, Saved) for event in events)
    wait_for(lambda: free_cores() == 4)


@pytest.mark.drill
def test_without_lending_a_job_stays_on_one_core():
    used = set()
    jobs = [endless("free", 4.5)]
    ends, _ = run(jobs, lambda scheduler, _: used.add(scheduler.cores_in_use), cores=2, lend=False)
    assert max(used) == ends["free"].plan.statistics.workers == 1
