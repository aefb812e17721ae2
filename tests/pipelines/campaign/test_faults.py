"""Signals, lost nodes and failing stores, each caused for real."""

import gzip
import json
import os
import signal
import subprocess
import threading
import time

import pytest

from lotcut.pipelines import run_campaign
from lotcut.pipelines.campaign.status import read_status
from lotcut.pipelines.campaign.storage.location import StoreError
from lotcut.solvers import InputError
from tests.cluster.support import cut_the_power, free_port, living, ray_node, wait_for
from tests.pipelines.campaign.support import (
    audit,
    campaign_process,
    endless_campaign,
    job_workers,
    scrape,
    write_orders,
)

_PROMISED_METRICS = """jobs_pending jobs_running job_seconds_count columns_total nodes_total
    pricing_seconds_total master_seconds_total worker_restarts_total last_result_timestamp_seconds"""


def saved_solve(out):
    (path,) = (out / "checkpoints").iterdir()
    return json.loads(gzip.decompress(path.read_bytes()))["solve"]


def test_signals_save_checkpoints_and_a_rerun_has_the_time_that_was_left(tmp_path, ray_cluster):
    out, log, port = tmp_path / "out", tmp_path / "log", free_port()
    sources = [write_orders(tmp_path / "in", 1), endless_campaign(tmp_path, 6)]
    command = [*sources, "--out", out, "--address", ray_cluster, "--workers", 1, "--metrics-port", port]
    saved = {"seconds": 0}
    for number, status in [(signal.SIGTERM, 143), (signal.SIGINT, 130)]:
        with campaign_process(log, *command, start_new_session=True) as driver:
            metrics = wait_for(lambda: (now := scrape(port)).get("lotcut_running_gap max") and now, 120)
            assert {f"lotcut_{name}" for name in _PROMISED_METRICS.split()} <= metrics.keys()
            if number == signal.SIGTERM:
                wait_for(lambda: scrape(port)["lotcut_columns_total"] > 100)  # More than the order has.
                assert wait_for(lambda: scrape(port)["lotcut_jobs_finished_total optimal"]) == 1
                with pytest.raises(InputError, match=f"another driver .*process {driver.pid}"):
                    run_campaign(sources, out)
            os.killpg(driver.pid, number)
            assert driver.wait(10) == status, log.read_text()
        earlier, saved = saved, saved_solve(out)
        assert saved["seconds"] > earlier["seconds"] and saved["plan"] and saved["searches"]
        now = read_status(out)
        assert (now.finished, now.pending, now.checkpoints, now.drivers) == (1, 1, 1, [])
        wait_for(lambda: not job_workers())

    assert run_campaign(sources, out, workers=1).exit_status == 0
    result = audit(out)[-1]
    assert result["seconds"] >= 6 and result["bound"] >= saved["bound"]
    assert result["nodes"] >= saved["counters"]["nodes"] and result["columns"] >= saved["counters"]["columns"]
    assert not list((out / "checkpoints").iterdir())


def test_sigkill_of_the_driver_leaves_no_process_and_the_same_command_does_the_rest(tmp_path, ray_cluster):
    out, orders = tmp_path / "out", write_orders(tmp_path / "in", 150)
    with campaign_process(tmp_path / "log", orders, "--out", out, "--workers", 1) as driver:
        wait_for(lambda: list(out.glob("plans/*")), 120)
        family = driver.children(recursive=True)
        assert job_workers(driver)
        driver.kill()
        kept = audit(out, complete=False)
        summary = run_campaign(orders, out, workers=1)  # The dead driver is not even reaped yet.
    wait_for(lambda: not living(family))
    assert 0 < summary.skipped < 150
    results = audit(out)
    assert len(results) == 150 and results[: len(kept)] == kept


@pytest.mark.drill
def test_a_node_that_joins_is_used_and_its_loss_costs_no_job(tmp_path):
    out, log, port = tmp_path / "out", tmp_path / "log", free_port()
    environment = os.environ | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "only-for-this-test"}
    with ray_node("--cores", 0, env=environment) as (_, address):
        options = ["--out", out, "--address", address, "--metrics-port", port, "--checkpoint-seconds", 0.5]
        with campaign_process(log, endless_campaign(tmp_path, 3), *options, env=environment) as driver:
            wait_for(lambda: scrape(port).get("lotcut_jobs_pending"))
            with ray_node("--join", address, "--cores", 1, env=environment) as (node, _):
                wait_for(lambda: list(out.glob("checkpoints/*")), 120)
                cut_the_power(node)
            with ray_node("--join", address, "--cores", 1, env=environment):
                assert wait_for(lambda: scrape(port)["lotcut_worker_restarts_total"]) >= 1
                assert driver.wait(120) == 0, log.read_text()
    (result,) = audit(out)
    assert (result["status"], result["attempts"]) == ("feasible", 2)
    assert "goes on from its checkpoint" in log.read_text()


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("needs the right to mount a small tmpfs")
    yield disk
    subprocess.run(["umount", disk], check=True)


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


def test_a_store_that_is_gone_for_a_while_costs_nothing(tmp_path, ray_cluster, capsys):
    out, orders, errors = tmp_path / "out", write_orders(tmp_path / "in", 5), []

    def unplug():
        wait_for(lambda: list(out.glob("_lotcut/jobs/*")))
        time.sleep(0.1)
        out.rename(tmp_path / "away")
        try:
            wait_for(lambda: errors.append(capsys.readouterr().err) or "retrying" in errors[-1])
        finally:
            (tmp_path / "away").rename(out)

    outage = threading.Thread(target=unplug)
    outage.start()
    assert run_campaign(orders, out, workers=1).exit_status == 0
    outage.join()
    assert "retrying for up to 60 s" in errors[-1]
    assert len(audit(out)) == 5
