"""The batch scripts, as shipped, on a real Slurm."""

import time

import pytest

from lotcut.pipelines.campaign.storage import reader as store
from tests.cluster.support import wait_for
from tests.deploy.campaigns import complete_results, hard_campaign
from tests.deploy.slurm import one_node_slurm
from tests.deploy.test_files import DEPLOY

pytestmark = pytest.mark.drill

#: Slurm looks at time limits every 30 s, so this warning comes 20 to 50 s after each start.
SHORT_WALL_TIME = "--time=2", "--signal=B:USR1@70"


@pytest.fixture(scope="module")
def slurm():
    with one_node_slurm() as slurm:
        yield slurm


def completes(slurm, job):
    states = wait_for(lambda: slurm.ended(job), 600)
    assert set(states) == {"COMPLETED"}, slurm.output(job)
    wait_for(lambda: not slurm.processes(), 30)
    return slurm.output(job)


def test_ray_job_requeues_at_its_wall_time_and_resumes(slurm, tmp_path):
    """The job is longer than any one start, so only its checkpoints can bring it to its end."""
    arguments = hard_campaign(tmp_path, jobs=1, seconds=52), "--out", tmp_path / "out", "--workers=1"
    job = slurm.submit("--nodes=1", *SHORT_WALL_TIME, DEPLOY / "slurm/campaign.sbatch", *arguments)
    output = completes(slurm, job)
    assert "requeueing" in output
    assert "start 2 of this job" in output
    (row,) = complete_results(tmp_path / "out", 1)
    assert row["seconds"] >= 52


def test_array_shares_one_url(slurm, tmp_path):
    arguments = hard_campaign(tmp_path, jobs=9, seconds=1), "--out", tmp_path / "out"
    job = slurm.submit("--array=0-2", "--cpus-per-task=1", DEPLOY / "slurm/array.sbatch", *arguments)
    completes(slurm, job)
    assert len(slurm.states(job)) == 3
    complete_results(tmp_path / "out", 9)


def test_array_task_requeues_and_resumes(slurm, tmp_path):
    """The warning is sent by hand, to spare the wait."""
    out = tmp_path / "out"
    arguments = hard_campaign(tmp_path, jobs=2, seconds=5), "--out", out
    job = slurm.submit("--array=0", "--cpus-per-task=1", DEPLOY / "slurm/array.sbatch", *arguments)
    wait_for(lambda: any(out.glob("results/*.parquet")) and store.read_results(str(out)).num_rows, 120)
    slurm("scancel", "--batch", "--signal=USR1", f"{job}_0")
    assert "requeueing" in completes(slurm, job)
    complete_results(out, 2)


def test_array_with_gaps_is_refused(slurm, tmp_path):
    """It would leave some shards undone in silence."""
    job = slurm.submit("--array=2,5", "--cpus-per-task=1", DEPLOY / "slurm/array.sbatch", "--out", tmp_path)
    assert wait_for(lambda: slurm.ended(job)) == ["FAILED", "FAILED"]
    assert "must count from 0" in slurm.output(job)


@pytest.mark.parametrize("script", ["campaign.sbatch", "array.sbatch"])
def test_scancel_leaves_a_checkpoint(slurm, tmp_path, script):
    """Slurm signals every process of the job at once, Ray's included."""
    out = tmp_path / "out"
    shape = ["--array=0", "--cpus-per-task=1"] if script == "array.sbatch" else ["--nodes=1"]
    arguments = hard_campaign(tmp_path, jobs=1, seconds=600), "--out", out, "--checkpoint-seconds=600"
    job = slurm.submit(*shape, DEPLOY / "slurm" / script, *arguments, "--no-lend")
    wait_for(lambda: "ray::JobWorker.run" in " ".join(slurm.processes()), 120)
    time.sleep(2)
    slurm("scancel", job)
    assert wait_for(lambda: slurm.ended(job)) == ["CANCELLED"]
    assert any(out.glob("checkpoints/*")), slurm.output(job)
    wait_for(lambda: not slurm.processes(), 30)
