"""Signals, lost nodes and failing stores, each caused for real."""

import gzip
import json
import os
import signal
import time

import pytest

from lotcut.pipelines import run_campaign
from lotcut.pipelines.campaign.status import read_status
from lotcut.pipelines.campaign.storage.failures import StoreError
from lotcut.pipelines.campaign.storage.journal import Journal
from lotcut.solvers import InputError
from tests.cluster.support import (
    TIMEOUT,
    cut_the_power,
    free_port,
    living,
    mounted,
    ray_node,
    wait_for,
    without_root_rights,
)
from tests.pipelines.campaign.support import (
    LONG,
    audit,
    campaign_process,
    endless_campaign,
    finished_command,
    job_workers,
    saved_solve,
    scrape,
    unpacked,
    write_orders,
)

_PROMISED_METRICS = """jobs_pending jobs_running job_seconds_count columns_total nodes_total
    pricing_seconds_total master_seconds_total worker_restarts_total last_result_timestamp_seconds"""


def test_signals_save_checkpoints_and_a_rerun_has_the_time_that_was_left(tmp_path, ray_cluster):
    out, log, port = tmp_path / "out", tmp_path / "log", free_port()
    sources = [write_orders(tmp_path / "in", 1), endless_campaign(tmp_path)]
    command = [*sources, "--out", out, "--address", ray_cluster, "--workers", 1, "--metrics-port", port]
    command += ["--checkpoint-seconds", LONG, "--stop-seconds", LONG]
    saved = {"seconds": 0}
    for number, status in [(signal.SIGTERM, 143), (signal.SIGINT, 130)]:
        with campaign_process(log, *command, start_new_session=True) as driver:
            metrics = wait_for(lambda: (now := scrape(port)).get("lotcut_running_gap max") and now)
            assert {f"lotcut_{name}" for name in _PROMISED_METRICS.split()} <= metrics.keys()
            if number == signal.SIGTERM:
                assert (
                    wait_for(lambda: scrape(port)["lotcut_last_heartbeat_timestamp_seconds"]) <= time.time()
                )
                assert metrics["lotcut_checkpoints_total"] == 0
                wait_for(lambda: scrape(port)["lotcut_columns_total"] > 100)  # More than the order has.
                assert wait_for(lambda: scrape(port)["lotcut_jobs_finished_total optimal"]) == 1
                with pytest.raises(InputError, match=f"another driver .*process {driver.pid}"):
                    run_campaign(sources, out)
            os.killpg(driver.pid, number)
            assert driver.wait(TIMEOUT) == status, log.read_text()
        earlier, saved = saved, saved_solve(out)
        assert saved["seconds"] > earlier["seconds"] and saved["plan"]
        now = read_status(out)
        assert (now.finished, now.pending, now.checkpoints, now.drivers) == (1, 1, 1, [])
        wait_for(lambda: not job_workers())

    (path,) = (out / "checkpoints").iterdir()
    nearly_over = unpacked(path.read_bytes()) | {"solve": saved | {"seconds": LONG - 0.2}}
    path.write_bytes(gzip.compress(json.dumps(nearly_over).encode()))
    assert run_campaign(sources, out, workers=1).exit_status == 0
    result = audit(out)[-1]
    assert result["seconds"] >= LONG - 0.2 and result["bound"] >= saved["bound"]
    assert result["nodes"] >= saved["counters"]["nodes"] and result["columns"] >= saved["counters"]["columns"]
    assert not list((out / "checkpoints").iterdir())


def test_sigkill_of_the_driver_leaves_no_process_and_a_rerun_does_the_rest(tmp_path, ray_cluster):
    """An endless job between the orders holds the driver up."""
    out, orders = (
        tmp_path / "out",
        [write_orders(tmp_path / "a", 20), write_orders(tmp_path / "b", 5, first=20)],
    )
    sources = orders[0], endless_campaign(tmp_path), orders[1]
    with campaign_process(tmp_path / "log", *sources, "--out", out, "--workers", 1) as driver:
        wait_for(lambda: list(out.glob("plans/*")))
        family = driver.children(recursive=True)
        assert job_workers(driver)
        driver.kill()
        wait_for(lambda: not living([driver]))
        kept = audit(out, complete=False)
        summary = run_campaign(orders, out, workers=1)  # The dead driver is not even reaped yet.
    wait_for(lambda: not living(family))
    assert 0 < summary.skipped <= 20
    results = audit(out)
    assert len(results) == 25 and results[: len(kept)] == kept


@pytest.mark.drill
def test_a_driver_waits_for_nodes_uses_those_that_join_and_outlives_them(tmp_path):
    out, log, port = tmp_path / "out", tmp_path / "log", free_port()
    environment = os.environ | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "only-for-this-test"}
    with ray_node("--cores", 0, env=environment) as (_, address):
        command = [
            endless_campaign(tmp_path),
            "--out",
            out,
            "--address",
            address,
            "--checkpoint-seconds",
            0.5,
        ]
        alone = finished_command("campaign", "run", *command, "--worker-timeout", 0.5, env=environment)
        assert alone.returncode == 1 and "no worker has joined for 0.5 s" in alone.stderr
        with campaign_process(log, *command, "--metrics-port", port, env=environment) as driver:
            wait_for(lambda: "no workers: no node with cores has joined" in log.read_text())
            assert "compile" not in log.read_text()
            with ray_node("--join", address, "--cores", 1, env=environment) as (node, _):
                before = wait_for(lambda: saved_solve(out))
                cut_the_power(node)
            with ray_node("--join", address, "--cores", 1, env=environment):
                wait_for(lambda: "goes on from its checkpoint" in log.read_text())
                wait_for(lambda: saved_solve(out)["seconds"] > before["seconds"] + 1)
                assert scrape(port)["lotcut_worker_restarts_total"] >= 1
                driver.terminate()
                assert driver.wait(TIMEOUT) == 143, log.read_text()
    assert audit(out) == []


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    with mounted(disk, "-t", "tmpfs", "-o", "size=4m", "tmpfs"):
        yield disk


def test_a_full_disk_is_retried_and_then_stops_the_run_with_a_clear_message(
    tmp_path, small_disk, ray_cluster
):
    out, orders = small_disk / "out", write_orders(tmp_path / "in", 40)
    (small_disk / "ballast").write_bytes(bytes(2**22 - 80_000))
    with pytest.raises(
        StoreError, match=r"out cannot be written: No space left on device \(tried for \d+ s\)"
    ):
        run_campaign(orders, out, workers=1, store_patience=0.5)
    kept = audit(out, complete=False)
    (small_disk / "ballast").unlink()
    assert run_campaign(orders, out, workers=1).statuses == {"optimal": 40}
    assert audit(out)[: len(kept)] == kept


def test_a_store_that_is_gone_for_a_while_costs_nothing(tmp_path, ray_cluster, capsys, monkeypatch):
    out, commit = tmp_path / "out", Journal.commit

    def commit_while_unplugged(journal, batch):
        monkeypatch.undo()
        out.rename(tmp_path / "away")
        try:
            commit(journal, batch)
        finally:
            (tmp_path / "away").rename(out)

    monkeypatch.setattr(Journal, "commit", commit_while_unplugged)
    assert run_campaign(write_orders(tmp_path / "in", 5), out, workers=1).exit_status == 0
    assert "retrying for up to 60 s" in capsys.readouterr().err
    assert len(audit(out)) == 5


def test_a_folder_that_another_user_made_is_refused_at_the_start(tmp_path):
    (tmp_path / "out" / "plans").mkdir(mode=0o555, parents=True)
    with (
        without_root_rights(),
        pytest.raises(InputError, match="plans cannot be written: the right to write"),
    ):
        run_campaign(write_orders(tmp_path / "in", 1), tmp_path / "out")
