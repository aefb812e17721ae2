"""The deployment files pass their tools' checks, and call lotcut with options that it has."""

import shlex
import subprocess

import pytest
import yaml

from tests.cluster.support import TIMEOUT, tool
from tests.support import ROOT

DEPLOY = ROOT / "deploy"


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def passes(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == 0, done.stdout + done.stderr


def ray_pods():
    spec = load("kubernetes/rayjob.yaml")["spec"]
    groups = [spec["rayClusterSpec"]["headGroupSpec"], *spec["rayClusterSpec"]["workerGroupSpecs"]]
    return [spec["submitterPodTemplate"], *(group["template"] for group in groups)]


def test_slurm_scripts_pass_shellcheck():
    passes(tool("shellcheck"), *(DEPLOY / "slurm").iterdir())


def test_dockerfile_passes_hadolint():
    passes(tool("hadolint"), DEPLOY / "container/Dockerfile")


def test_compose_file_follows_its_schema():
    passes(tool("check-jsonschema"), "--builtin-schema=compose-spec", DEPLOY / "container/compose.yaml")


def test_compose_mounts_exist_and_ports_are_local():
    for service in load("container/compose.yaml")["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        folders = [volume.split(":")[0] for volume in service.get("volumes", []) if volume.startswith(".")]
        assert all((DEPLOY / "container" / folder).is_dir() for folder in folders)


def test_job_and_ray_pods_follow_the_kubernetes_schema(tmp_path):
    pods = [
        {"apiVersion": "v1", "kind": "PodTemplate", "metadata": {"name": "ray"}, "template": pod}
        for pod in ray_pods()
    ]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all([load("kubernetes/job.yaml"), *pods]))
    passes(tool("kubernetes-validate"), "--strict", tmp_path / "all.yaml")


def test_pods_run_as_the_images_user():
    dockerfile = (DEPLOY / "container/Dockerfile").read_text()
    for pod in [load("kubernetes/job.yaml")["spec"]["template"], *ray_pods()]:
        security = pod["spec"]["securityContext"]
        assert security["runAsNonRoot"]
        assert f"\nUSER {security['runAsUser']}\n" in dockerfile


def test_rayjob_matches_the_images_ray_and_wants_a_token():
    cluster = load("kubernetes/rayjob.yaml")["spec"]["rayClusterSpec"]
    assert f"ray[default]=={cluster['rayVersion']}" in (DEPLOY / "container/Dockerfile").read_text()
    assert cluster["authOptions"] == {"mode": "token"}


def job_arguments(index):
    container = load("kubernetes/job.yaml")["spec"]["template"]["spec"]["containers"][0]
    return [word.replace("$(JOB_COMPLETION_INDEX)", str(index)) for word in container["args"]]


def test_job_has_a_pod_for_each_shard():
    assert f"--shard=0/{load('kubernetes/job.yaml')['spec']['completions']}" in job_arguments(0)


@pytest.mark.parametrize(
    "arguments",
    [
        job_arguments(0),
        job_arguments(7),
        shlex.split(load("kubernetes/rayjob.yaml")["spec"]["entrypoint"])[1:],
        load("container/compose.yaml")["services"]["campaign"]["command"],
    ],
)
def test_lotcut_accepts_the_command(arguments):
    from lotcut.pipelines.cli.campaign import command

    assert arguments[:2] == ["campaign", "run"]
    context = command.commands["run"].make_context("run", arguments[2:])
    assert context.params["out"].endswith("/results")
    assert context.params["allow_errors"], "an error row would be retried, or mark the whole job as failed"
