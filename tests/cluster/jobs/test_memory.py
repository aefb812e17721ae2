"""Ray's own memory monitor ends workers whatever they use. Only a job that used the memory is blamed."""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest

from lotcut.cluster.jobs.job import Failed, Finished, Postponed, Requeued, Started
from lotcut.cluster.jobs.throttle import MemoryThrottle
from lotcut.cluster.runtime import ray_session
from tests.cluster.jobs.support import healthy, run, sabotaged
from tests.cluster.support import running

CHUNK = 50 * 2**20
#: Takes the memory when a line comes, and keeps it.
NEIGHBOUR = "import sys; input(); held = b'x' * int(sys.argv[1]); input()"


def test_cores_are_halved_and_come_back_only_after_the_evicted_jobs():
    throttle = MemoryThrottle()
    throttle.on_shortage(8, "small")
    throttle.on_shortage(7, "large")
    for job, cores in [("other", 3), ("small", 3), ("large", 4), ("next", 5)]:
        throttle.on_job_end(job)
        assert throttle.limit(8) == cores


@contextlib.contextmanager
def ray_short_of_memory():
    """Yields the room below the monitor's threshold, which is most of what is then in use."""
    memory = psutil.virtual_memory()
    used = memory.total - memory.available
    room = 2 * used + 2 * 2**30
    if room > 0.6 * memory.available:
        pytest.skip("needs more free memory")
    os.environ.update(RAY_memory_usage_threshold=str((used + room) / memory.total))
    with ray_session(2):
        yield room


def beside_a_hog(folder):
    """The hog grows until Ray ends the newer worker, mostly the small job's. Alone, each is modest."""

    def small():
        (folder / "small").touch()
        while not (folder / "evicted").exists():
            time.sleep(0.05)

    def hog():
        held = []
        while not (folder / "evicted").exists():
            held.append(b"x" * CHUNK * (folder / "small").exists())
            time.sleep(0.05)

    def note(scheduler, event):
        if isinstance(event, Requeued):
            (folder / "evicted").touch()
        elif isinstance(event, Started) and (folder / "evicted").exists():
            at_once.append(scheduler.cores_in_use)

    at_once = []
    with ray_short_of_memory():
        ends, events = run([sabotaged("hog", hog), sabotaged("small", small)], note, cores=2, retries=0)
    assert {type(end) for end in ends.values()} == {Finished}, ends
    assert max(end.attempts for end in ends.values()) == 2 and set(at_once) == {1}
    assert "out of memory" in next(event.cause for event in events if isinstance(event, Requeued))


def too_large(_):
    def grow():
        held = []
        while True:
            held.append(b"x" * CHUNK)
            time.sleep(0.02)

    with ray_short_of_memory() as room:
        ends, _ = run([sabotaged("monster", grow), healthy("good")], cores=2)
    assert isinstance(ends["good"], Finished)
    assert isinstance(ends["monster"], Failed) and ends["monster"].cause.startswith("out of memory")
    assert ends["monster"].peak_memory > room / 2


def beside_another_program(_):
    def squeeze(_, event):
        if isinstance(event, Started):
            print(file=neighbour.stdin, flush=True)

    with (
        ray_short_of_memory() as room,
        running(sys.executable, "-c", NEIGHBOUR, room + 2**30, stdin=subprocess.PIPE) as neighbour,
    ):
        ends, _ = run([sabotaged("small", lambda: time.sleep(1000))], squeeze, cores=1, retries=0)
    assert isinstance(ends["small"], Postponed), ends


@pytest.mark.drill
@pytest.mark.parametrize("story", [beside_a_hog, too_large, beside_another_program])
def test_a_job_is_blamed_only_for_its_own_memory(story, tmp_path):
    """Each needs a Ray of its own, and so a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        process.submit(story, tmp_path).result()
