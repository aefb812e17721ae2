"""One campaign over two Ray nodes in separate network namespaces, of which one is killed."""

import os
import secrets
import subprocess

import pytest

from lotcut.pipelines.campaign.storage import reader as store
from tests.cluster.support import TIMEOUT, cut_the_power, ray_node, running, titled, tool, wait_for
from tests.deploy.campaigns import complete_results, hard_campaign
from tests.deploy.hosts import two_hosts

JOBS = 6


def is_solving(node):
    return titled(node, "ray::JobWorker.run")


def is_frozen_in_mid_job(node):
    """Otherwise the job might end just before its node does."""
    for worker in is_solving(node):
        worker.suspend()
        if worker in is_solving(node):
            return True
        worker.resume()
    return False


@pytest.mark.drill
def test_campaign_survives_the_loss_of_a_node(tmp_path):
    out = tmp_path / "out"
    environment = os.environ | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    campaign = hard_campaign(tmp_path, JOBS, seconds=5)
    with (
        two_hosts() as (first, second),
        ray_node("--ip", first.ip, "--cores=1", prefix=first.prefix, env=environment) as (_, address),
        ray_node("--join", address, "--cores=1", prefix=second.prefix, env=environment) as (victim, _),
    ):
        run = *first.prefix, tool("lotcut"), "campaign", "run", campaign, "--out", out, "--address", address
        stranger = environment | {"RAY_AUTH_TOKEN": "not the token"}
        refused = subprocess.run(run, env=stranger, capture_output=True, text=True, timeout=TIMEOUT)
        assert (refused.returncode, "wants its token" in refused.stderr) == (2, True)

        with running(*run, "--no-lend", env=environment) as driver:
            wait_for(lambda: any(out.glob("results/*.parquet")) and is_solving(victim))
            before = store.read_results(str(out)).to_pylist()
            wait_for(lambda: is_frozen_in_mid_job(victim))
            cut_the_power(victim)
            assert driver.wait(TIMEOUT) == 0

    rows = complete_results(out, JOBS)
    assert all(row in rows for row in before)
    assert max(row["attempts"] for row in rows) == 2
