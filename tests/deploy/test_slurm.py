"""The batch scripts, as shipped, on a real Slurm."""

import pytest

from tests.cluster.support import tool, wait_for
from tests.deploy.campaigns import complete_results, hard_campaign
from tests.deploy.slurm import one_node_slurm
from tests.deploy.test_files import DEPLOY
from tests.pipelines.campaign.support import LONG, endless_campaign, saved_solve

pytestmark = pytest.mark.drill

#: Slurm looks at time limits every 30 s, so this warning comes 50 to 80 s after each start.
SHORT_WALL_TIME = "--time=3", "--signal=B:USR1@100"
SHAPES = {"campaign.sbatch": ["--nodes=1"], "array.sbatch": ["--array=0", "--cpus-per-task=1"]}
each_script = pytest.mark.parametrize("script", SHAPES)


@pytest.fixture(scope="module")
def cluster():
    with one_node_slurm() as slurm:
        yield slurm


@pytest.fixture
def slurm(cluster):
    """A job that a failed test leaves would hold the only node."""
    yield cluster
    cluster("scancel", "--partition=drill")


def completes(slurm, job):
    states = wait_for(lambda: slurm.ended(job), 600)
    assert set(states) == {"COMPLETED"}, slurm.output(job)
    wait_for(lambda: not slurm.processes())
    return slurm.output(job)


def fails(slurm, job):
    """Without a requeue, and without a process left."""
    assert wait_for(lambda: slurm.ended(job)) == ["FAILED"], slurm.output(job)
    wait_for(lambda: not slurm.processes())
    assert "Work saved" not in slurm.output(job)
    return slurm.output(job)


def submit(slurm, script, tmp_path, *options, **variables):
    exported = ",".join(["ALL", *(f"{name}={value}" for name, value in variables.items())])
    arguments = endless_campaign(tmp_path), "--out", tmp_path / "out", "--no-lend", *options
    return slurm.submit(*SHAPES[script], f"--export={exported}", DEPLOY / "slurm" / script, *arguments)


def with_program(slurm, tmp_path, name, body):
    """A PATH on which a script stands in front of that program."""
    (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
    (tmp_path / name).chmod(0o755)
    return f"{tmp_path}:{slurm.environment['PATH']}"


def warn(slurm, job):
    """As before the wall time, to spare the wait."""
    slurm("scancel", "--batch", "--signal=USR1", job)


def test_ray_job_requeues_at_its_wall_time_and_resumes(slurm, tmp_path):
    """The job is longer than any one start, so only its checkpoints can bring it to its end."""
    arguments = hard_campaign(tmp_path, jobs=1, seconds=82), "--out", tmp_path / "out", "--workers=1"
    job = slurm.submit("--nodes=1", *SHORT_WALL_TIME, DEPLOY / "slurm/campaign.sbatch", *arguments)
    output = completes(slurm, job)
    assert "requeueing" in output
    assert "start 2 of this job" in output
    (row,) = complete_results(tmp_path / "out", 1)
    assert row["seconds"] >= 82


def test_array_shares_one_url(slurm, tmp_path):
    """An error row fails no task."""
    (tmp_path / "broken.json").write_text("{")
    arguments = (
        hard_campaign(tmp_path, jobs=9, seconds=1),
        tmp_path / "broken.json",
        "--out",
        tmp_path / "out",
    )
    job = slurm.submit("--array=0-2", "--cpus-per-task=1", DEPLOY / "slurm/array.sbatch", *arguments)
    completes(slurm, job)
    assert len(slurm.states(job)) == 3
    complete_results(tmp_path / "out", 9, errors=1)


@each_script
def test_a_job_that_gets_on_is_requeued_up_to_the_cap(slurm, tmp_path, script):
    job = submit(slurm, script, tmp_path, "--checkpoint-seconds=0.5", LOTCUT_MAX_REQUEUES=1)
    wait_for(lambda: saved_solve(tmp_path / "out"))
    warn(slurm, job)
    wait_for(lambda: "goes on from its checkpoint" in slurm.output(job))
    before = saved_solve(tmp_path / "out")["seconds"]
    wait_for(lambda: saved_solve(tmp_path / "out")["seconds"] > before)
    warn(slurm, job)
    assert wait_for(lambda: slurm.ended(job)) == ["FAILED"]
    assert slurm.output(job).count("Work saved") == slurm.output(job).count("REQUEUES is reached") == 1


def test_a_failing_srun_ends_the_job(slurm, tmp_path):
    path = with_program(slurm, tmp_path, "srun", f'exec {tool("srun")} --jobid=999999 "$@"')
    assert "srun has ended" in fails(slurm, submit(slurm, "campaign.sbatch", tmp_path, PATH=path))


@pytest.mark.parametrize("timeout", [2, LONG], ids=["gives up", "is warned first"])
def test_nodes_that_never_join_end_the_job(slurm, tmp_path, timeout):
    path = with_program(slurm, tmp_path, "srun", f"exec {tool('srun')} sleep {LONG}")
    job = submit(slurm, "campaign.sbatch", tmp_path, PATH=path, LOTCUT_WORKER_TIMEOUT=timeout)
    if timeout == LONG:
        wait_for(lambda: "no workers" in slurm.output(job))
        warn(slurm, job)
    output = fails(slurm, job)
    assert "Not requeueing: this start stored no result" in output
    assert ("no worker has joined for 2 s" in output) == (timeout == 2)


def test_an_array_task_whose_ray_gives_no_worker_fails(slurm, tmp_path):
    """No worker starts as soon as this."""
    job = submit(slurm, "array.sbatch", tmp_path, LOTCUT_WORKER_TIMEOUT=1e-6)
    assert "no worker has joined" in fails(slurm, job)


def test_array_with_gaps_is_refused(slurm, tmp_path):
    """It would leave some shards undone in silence."""
    job = slurm.submit("--array=2,5", "--cpus-per-task=1", DEPLOY / "slurm/array.sbatch", "--out", tmp_path)
    assert wait_for(lambda: slurm.ended(job)) == ["FAILED", "FAILED"]
    assert "must count from 0" in slurm.output(job)


@each_script
def test_scancel_leaves_a_checkpoint(slurm, tmp_path, script):
    """Slurm signals every process of the job at once, Ray's included."""
    out = tmp_path / "out"
    job = submit(slurm, script, tmp_path, f"--checkpoint-seconds={LONG}", f"--stop-seconds={LONG}")
    wait_for(lambda: "largest gap" in slurm.output(job))
    slurm("scancel", job)
    assert wait_for(lambda: slurm.ended(job)) == ["CANCELLED"]
    wait_for(lambda: not slurm.processes())
    assert any(out.glob("checkpoints/*")) and "equeueing" not in slurm.output(job), slurm.output(job)
