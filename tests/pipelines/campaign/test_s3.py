"""Campaigns on S3."""

import contextlib
import json
import os

import pytest

from tests.cluster.support import TIMEOUT, wait_for
from tests.pipelines.campaign.s3 import KEY, RIGHTS, S3, SECRET
from tests.pipelines.campaign.support import (
    LONG,
    audit,
    campaign_process,
    endless_campaign,
    finished_command,
    tiny_order,
    write_orders,
)

OUT = "--out", "s3://bucket/out"


@pytest.fixture(params=["moto", pytest.param("minio", marks=pytest.mark.drill)])
def s3(request, tmp_path_factory):
    with S3(request.param, tmp_path_factory.mktemp("s3")).serving() as s3:
        yield s3


@pytest.fixture
def minio(tmp_path_factory):
    return S3("minio", tmp_path_factory.mktemp("s3"))


def put_orders(s3, count):
    s3.client.pipe({f"bucket/in/order-{n}.json": json.dumps(tiny_order(n)).encode() for n in range(count)})


def results(s3, tmp_path):
    s3.client.get("bucket/out", str(tmp_path / "out"), recursive=True)
    return audit(tmp_path / "out")


def test_two_shards_share_an_s3_url_and_show_no_credentials(tmp_path, ray_cluster, s3):
    put_orders(s3, 12)
    s3.client.pipe("bucket/in/broken.json", json.dumps({"problem": SECRET}).encode())
    options, environment = [*OUT, "--address", ray_cluster, "--workers", 1, "--shard"], s3.environment()
    with (
        campaign_process(tmp_path / "1.log", "s3://bucket/in", *options, "1/2", env=environment) as first,
        campaign_process(
            tmp_path / "2.log", "s3://bucket/i?/*.json", *options, "2/2", env=environment
        ) as second,
    ):
        assert sorted([first.wait(TIMEOUT), second.wait(TIMEOUT)]) == [0, 1], (tmp_path / "1.log").read_text()
    rows = results(s3, tmp_path)
    assert sorted(row["status"] for row in rows) == ["error"] + ["optimal"] * 12
    assert len(list(tmp_path.glob("out/results/*"))) == 2
    texts = [str(rows), *(path.read_text() for path in [*tmp_path.glob("*.log"), *tmp_path.rglob("*.json")])]
    assert not [text for text in texts if SECRET in text or KEY in text]


@pytest.mark.drill
def test_check_and_report_work_on_s3(tmp_path, ray_cluster, s3):
    put_orders(s3, 20)
    for words, text in [
        (["run", "s3://bucket/in", *OUT, "--address", ray_cluster, "--workers", 1], "20 optimal"),
        (["check", OUT[1]], "Valid plans: 20, invalid: 0"),
        (["report", OUT[1], "--html", "s3://bucket/report.html"], "auto"),
    ]:
        done = finished_command("campaign", *words, env=s3.environment(), cwd=tmp_path)
        assert done.returncode == 0 and text in done.stdout, done.stderr
    assert b"Campaign report" in s3.client.cat("bucket/report.html")
    done = finished_command(
        "campaign", "report", OUT[1], "--html", "s3://nothing/a.html", env=s3.environment()
    )
    assert done.returncode == 2 and "the bucket nothing does not exist" in done.stderr


@pytest.mark.drill
def test_a_missing_bucket_is_called_that(tmp_path, s3):
    for words in [
        ["run", write_orders(tmp_path / "in", 1), "--out", "s3://nothing/out"],
        ["run", "s3://nothing/in", *OUT],
        ["run", "s3://nothing/in/*.json", *OUT],
        ["status", "s3://nothing/out"],
    ]:
        done = finished_command("campaign", *words, env=s3.environment())
        assert done.returncode == 2 and "the bucket nothing does not exist" in done.stderr


@pytest.mark.drill
def test_an_s3_that_dies_or_is_down_exits_1(tmp_path, ray_cluster, s3):
    log, options = tmp_path / "log", [*OUT, "--address", ray_cluster, "--workers", 1, "--store-patience", 0.5]
    command = [endless_campaign(tmp_path), *options, "--checkpoint-seconds", 0.5]
    with campaign_process(log, *command, env=s3.environment()) as driver:
        wait_for(lambda: "results go to" in log.read_text())
        assert s3.client.exists("bucket/out/results/part-0of1-00000.parquet")
        s3.process.kill()
        assert driver.wait(TIMEOUT) == 1
    assert "Error: s3://bucket/out cannot be" in log.read_text()
    assert "Traceback" not in log.read_text()
    for words in [["run", *command], ["run", "s3://bucket/in/*.json", *options], ["status", OUT[1]]]:
        done = finished_command("campaign", *words, env=s3.environment())
        assert done.returncode == 1 and "cannot be listed" in done.stderr


@pytest.mark.drill
def test_sigterm_does_not_wait_for_a_frozen_store(tmp_path, ray_cluster, s3):
    log, command = tmp_path / "log", [endless_campaign(tmp_path), *OUT, "--address", ray_cluster, "--no-lend"]
    with campaign_process(log, *command, "--store-patience", LONG, env=s3.environment()) as driver:
        wait_for(lambda: "largest gap" in log.read_text())
        s3.process.suspend()
        driver.terminate()
        assert driver.wait(TIMEOUT) == 143
    assert "did not take the last results" in log.read_text()


@pytest.mark.drill
def test_each_missing_right_is_named_before_any_job_starts(tmp_path, minio):
    command = "campaign", "run", write_orders(tmp_path / "in", 1), *OUT
    with minio.serving():
        for right, name in RIGHTS.items():
            done = finished_command(*command, env=minio.user(f"no-{right}", without=right))
            assert done.returncode == 2 and f"the right to {right} (s3:{name}) is missing" in done.stderr
        done = finished_command(*command, env=minio.environment(secret="not the secret"))
        assert done.returncode == 2 and "the credentials are missing or wrong" in done.stderr
        assert not minio.client.exists("bucket/out/results")


@pytest.mark.drill
def test_a_file_that_one_shard_is_denied_is_not_lost(tmp_path, ray_cluster, minio):
    command = (
        "campaign",
        "run",
        "s3://bucket/in",
        *OUT,
        "--address",
        ray_cluster,
        "--store-patience",
        1,
        "--shard",
    )
    with minio.serving():
        put_orders(minio, 4)
        denied, allowed = minio.user("denied", denied_file="in/order-2.json"), minio.user("allowed")
        stopped = finished_command(*command, "0/2", env=denied)
        assert stopped.returncode == 1
        assert "Error: s3://bucket/in/order-2.json cannot be read: the right to read" in stopped.stderr
        assert finished_command(*command, "1/2", env=allowed).returncode == 0
        status = json.loads(finished_command("campaign", "status", OUT[1], "--json", env=allowed).stdout)
        assert (status["jobs"], status["shards_not_started"]) == (4, ["0/2"])
        assert finished_command(*command, "0/2", env=allowed).returncode == 0
        assert [row["status"] for row in results(minio, tmp_path)] == ["optimal"] * 4


@pytest.mark.drill
def test_an_outage_while_sources_are_fetched_leaves_no_error_row(tmp_path, ray_cluster, minio):
    """A named pipe is the first source, and holds the driver between its listing and its fetches."""
    log, gate = tmp_path / "log", tmp_path / "gate.json"
    os.mkfifo(gate)
    command = gate, "s3://bucket/in", *OUT, "--address", ray_cluster, "--store-patience", LONG
    with contextlib.ExitStack() as stack:
        with minio.serving():
            put_orders(minio, 40)
            driver = stack.enter_context(campaign_process(log, *command, env=minio.environment()))
            pipe = stack.enter_context(gate.open("w"))
        with pipe:
            json.dump(tiny_order(99), pipe)
        wait_for(lambda: "cannot be read" in log.read_text())
        with minio.serving():
            assert driver.wait(TIMEOUT) == 0, log.read_text()
            assert [row["status"] for row in results(minio, tmp_path)] == ["optimal"] * 41
