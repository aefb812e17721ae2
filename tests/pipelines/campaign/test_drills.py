"""Slow drills. They print what they measure, so run them with -s, and alone for figures to quote."""

import contextlib
import random
import signal
import time

import psutil
import pytest

from lotcut.pipelines import read_instance
from lotcut.pipelines.campaign.storage.reader import read_plan
from lotcut.solvers import check
from tests.cluster.support import TIMEOUT, kill_all, living, wait_for
from tests.pipelines.campaign.support import (
    audit,
    campaign_process,
    endless_campaign,
    job_workers,
    saved_solve,
    write_orders,
)

pytestmark = pytest.mark.drill


def measured_run(log, *arguments):
    """The run's seconds, and the driver's memory in MB over its course."""
    started, memory = time.monotonic(), []
    with campaign_process(log, *arguments) as driver:
        while driver.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                memory.append(driver.memory_info().rss / 2**20)
            time.sleep(0.1)
        assert driver.wait() == 0, log.read_text()[-2000:]
    return time.monotonic() - started, memory


def test_scale(tmp_path):
    """The seconds are only reported. Files and memory do not depend on the machine's speed."""
    log, peaks = tmp_path / "log", {}
    for count in (1_000, 10_000):
        out = tmp_path / f"out-{count}"
        command = [write_orders(tmp_path / f"in-{count}", count), "--out", out, "--workers", 2]
        seconds, memory = measured_run(log, *command)
        rerun_seconds, _ = measured_run(log, *command)
        results, files = audit(out), len(list(out.glob("results/*")))
        solving, peaks[count] = sum(row["seconds"] for row in results), max(memory)
        print(
            f"\n{count:,} jobs on 2 workers: {seconds:.1f} s, of which {solving / 2:.1f} s a worker solving; "
            f"{files} result files; rerun {rerun_seconds:.1f} s; "
            f"driver {memory[len(memory) // 2]:.0f} MB halfway, {peaks[count]:.0f} MB at most"
        )
        assert len(results) == count and files <= count / 20
    assert peaks[10_000] < 1.25 * peaks[1_000]


def test_kills_at_random_moments(tmp_path):
    """Kills the driver, often inside a commit, and sometimes a worker first."""
    draw, out, log = random.Random(1), tmp_path / "out", tmp_path / "log"
    command = [write_orders(tmp_path / "in", 3_000), "--out", out, "--workers", 2]
    kept, drivers, workers, in_commit = [], 0, 0, 0
    while len(kept) < 2_500 and drivers < 12:
        with campaign_process(log, *command) as driver:
            if drivers % 4 == 3:
                time.sleep(draw.uniform(0.5, 4))  # While it starts or recovers.
            else:
                wait_for(lambda: "[" in log.read_text())
                if drivers % 2:
                    kill_all(job_workers(driver)[:1])
                    workers += 1
                time.sleep(draw.uniform(0, 0.5))
                while not any((out / "_lotcut/tmp").iterdir()):  # A write is under way.
                    assert driver.poll() is None
                time.sleep(draw.uniform(0, 0.03))
            family = driver.children(recursive=True)
            driver.kill()
        drivers += 1
        wait_for(lambda family=family: not living(family))
        results = audit(out, complete=False)
        assert results[: len(kept)] == kept
        kept, plans = results, len(list(out.glob("plans/*")))
        in_commit += plans > len(kept)
    measured_run(log, *command)
    results = audit(out)
    assert results[: len(kept)] == kept
    assert [row["status"] for row in results] == ["optimal"] * 3_000
    for row in results:
        assert check(read_instance(row["source"]), read_plan(out, row["job_id"])) == row["objective"]
    print(f"\nKilled {drivers} drivers, {in_commit} of them inside a commit, and {workers} workers")


@pytest.mark.parametrize("victim", ["raylet", "gcs_server"])
def test_the_death_of_the_local_ray_costs_no_job(tmp_path, victim):
    out, log = tmp_path / "out", tmp_path / "log"
    command = [endless_campaign(tmp_path), "--out", out, "--workers", 1, "--checkpoint-seconds", 1]
    with campaign_process(log, *command) as driver:
        before = wait_for(lambda: saved_solve(out))
        family = driver.children(recursive=True)
        kill_all([process for process in family if process.name() == victim])
        wait_for(lambda: "goes on from its checkpoint" in log.read_text())
        wait_for(lambda: not living(family) and saved_solve(out)["seconds"] > before["seconds"] + 2)
        driver.terminate()
        assert driver.wait(TIMEOUT) == 143, log.read_text()
    assert audit(out) == []


def _has_joined(driver):
    """The driver's core worker listens on a port, from the moment when Ray begins to build it."""
    return any(link.status == psutil.CONN_LISTEN for link in driver.net_connections())


def _has_child(name):
    return lambda driver: any(child.name() == name for child in living(driver.children(recursive=True)))


@pytest.mark.parametrize(
    ("stage", "tries"),
    [
        (bool, 6),
        (psutil.Process.children, 2),
        (_has_child("gcs_server"), 2),
        (lambda driver: driver.net_connections(), 14),
        (_has_joined, 4),
        (job_workers, 2),
    ],
    ids=["imports", "node", "control store", "connecting", "core worker", "workers"],
)
def test_sigterm_at_any_stage_ends_everything_with_143(tmp_path, stage, tries):
    draw, log = random.Random(1), tmp_path / "log"
    for _ in range(tries):
        with campaign_process(log, endless_campaign(tmp_path), "--out", tmp_path / "out") as driver:
            wait_for(lambda: stage(driver))
            time.sleep(draw.uniform(0, 0.8))
            family = driver.children(recursive=True)
            driver.terminate()
            assert driver.wait(TIMEOUT) in (143, -signal.SIGTERM), (
                log.read_text()
            )  # A shell shows both as 143.
        assert not living(family)
        assert "Traceback" not in log.read_text()
