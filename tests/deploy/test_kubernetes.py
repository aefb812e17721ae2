"""The manifests, as shipped, on the parts of Kubernetes and KubeRay that run without containers."""

import os
import secrets
import subprocess
import tempfile
from importlib.util import find_spec

import pytest
import yaml

from lotcut.cluster.ray_internals import NO_USAGE_REPORTS
from tests.cluster.support import TIMEOUT, free_port, running, tool, wait_for
from tests.deploy.kubernetes import control_plane
from tests.deploy.test_files import DEPLOY, load, ray_pods
from tests.pipelines.campaign.support import LONG, endless_campaign, saved_solve

pytestmark = pytest.mark.drill


def test_the_job_retries_a_failed_store_and_not_a_bad_option(tmp_path):
    with control_plane(tmp_path) as kubernetes:
        pods = [
            {"apiVersion": "v1", "kind": "Pod", "metadata": {"generateName": "ray-"}, "spec": pod["spec"]}
            for pod in ray_pods()
        ]
        kubernetes(
            "create", "--dry-run=server", "--validate=strict", "-f", "-", text=yaml.safe_dump_all(pods)
        )
        kubernetes("apply", "--validate=strict", "-f", DEPLOY / "kubernetes/job.yaml")
        endings = {0: [1, 1, 1, 0], 1: [2], 2: [1, 1, 1, 1], 3: [137, 0], 4: [0], 5: [0], 6: [0]}
        for index, exit_codes in endings.items():
            for exit_code in exit_codes:
                kubernetes.end_pod(index, exit_code)
        for _ in range(5):  # More often than its retries.
            kubernetes.end_pod(7, 143, ["DisruptionTarget"])
        kubernetes.end_pod(7, 0)
        status = wait_for(
            lambda: (now := kubernetes.get("job", "lotcut")["status"]).get("conditions") and now
        )
        assert (status["completedIndexes"], status["failedIndexes"]) == ("0,3-7", "1,2")
        assert len(kubernetes.get("pods")["items"]) == sum(map(len, endings.values())) + 6


@pytest.mark.skipif(not find_spec("aiohttp_cors"), reason="needs ray[default]")
def test_a_head_that_is_stopped_lets_the_driver_save_and_free_its_lock(tmp_path):
    """Ray runs the entrypoint as under KubeRay, and the test does what the kubelet would."""
    spec = load("kubernetes/rayjob.yaml")["spec"]
    head = spec["rayClusterSpec"]["headGroupSpec"]["template"]["spec"]["containers"][0]
    out, log, port, dashboard = tmp_path / "out", tmp_path / "log", free_port(), free_port()

    def local(text):
        for old, new in {
            "s3://BUCKET/instances": f"{endless_campaign(tmp_path)} --checkpoint-seconds {LONG}",
            "--allow-errors": f"--allow-errors --stop-seconds {LONG}",
            "s3://BUCKET/results": out,
            "/tmp/lotcut.pid": tmp_path / "pid",
            "--workers 64": "--workers 1",
            "9464": free_port(),
            "0.0.0.0": "127.0.0.1",
        }.items():
            text = text.replace(old, str(new))
        return text

    # As in the image, this file and these settings keep Ray from asking anyone outside.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    with tempfile.TemporaryDirectory(dir="/tmp") as short, log.open("w") as output:
        environment = (
            os.environ | NO_USAGE_REPORTS | {variable["name"]: variable["value"] for variable in head["env"]}
        )
        environment |= {"HOME": str(tmp_path), "RAY_TMPDIR": short, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        environment |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        environment |= {"RAY_ADDRESS": f"127.0.0.1:{port}"}
        start = f"""start --head --block --num-cpus=1 --port={port} --node-ip-address=127.0.0.1
            --dashboard-port={dashboard} --object-store-memory=100000000"""
        submit = (
            "job",
            "submit",
            f"--address=http://127.0.0.1:{dashboard}",
            "--",
            *local(spec["entrypoint"]).split(),
        )
        streams = {"env": environment, "stdout": output, "stderr": subprocess.STDOUT}
        with running(tool("ray"), *start.split(), **streams) as ray:
            wait_for(lambda: "--block" in log.read_text() or ray.poll() is not None)
            with running(tool("ray"), *submit, **streams) as submitter:
                wait_for(lambda: "largest gap" in log.read_text() or submitter.poll() is not None)
                assert list(out.glob("_lotcut/drivers/*")) and not saved_solve(out), log.read_text()
                hook = [local(word) for word in head["lifecycle"]["preStop"]["exec"]["command"]]
                subprocess.run(hook, check=True, timeout=TIMEOUT)
                assert saved_solve(out)["plan"] and not list(out.glob("_lotcut/drivers/*"))
                assert submitter.wait(TIMEOUT) == 1, "KubeRay retries only a job that has failed"
            assert "exit code 143" in log.read_text()
            subprocess.run(hook, check=True, timeout=TIMEOUT)  # With no driver it holds nothing up.
