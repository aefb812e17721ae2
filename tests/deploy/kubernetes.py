"""A real control plane on loopback. It has no kubelet, so a test says how each pod ends."""

import contextlib
import json
import secrets
import subprocess

from tests.cluster.support import TIMEOUT, free_port, running, server, tool, wait_for


class Kubernetes:
    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *words, text=None, check=True):
        files = f"--kubeconfig={self.folder}/config", f"--cache-dir={self.folder}/cache"
        done = subprocess.run(
            [tool("kubectl"), *files, *words], input=text, capture_output=True, text=True, timeout=TIMEOUT
        )
        assert not (check and done.returncode), done.stderr
        return done.stdout

    def get(self, *words):
        return json.loads(self("get", *words, "--output=json"))

    def live_pod(self, index):
        pods = self.get("pods", f"--selector=batch.kubernetes.io/job-completion-index={index}")["items"]
        return next((pod["metadata"]["name"] for pod in pods if pod["status"]["phase"] == "Pending"), None)

    def end_pod(self, index, exit_code, conditions=()):
        """Waits for the index's next pod, and reports its end as a kubelet would."""
        container = {"name": "lotcut", "image": "lotcut", "imageID": "", "ready": False, "restartCount": 0}
        # Long ago, which spares the controller's pause before a retry.
        ended = {"terminated": {"exitCode": exit_code, "finishedAt": "2020-01-01T00:00:00Z"}}
        status = {
            "phase": "Failed" if exit_code else "Succeeded",
            "containerStatuses": [container | {"state": ended}],
            "conditions": [{"type": name, "status": "True"} for name in conditions],
        }
        pod = wait_for(lambda: self.live_pod(index))
        self(
            "patch", "pod", pod, "--subresource=status", "--type=merge", "-p", json.dumps({"status": status})
        )


@contextlib.contextmanager
def control_plane(folder):
    etcd, api, controllers = map(tool, ("etcd", "kube-apiserver", "kube-controller-manager"))
    store, peer, port, token = free_port(), free_port(), free_port(), secrets.token_hex(16)
    subprocess.run(
        [tool("openssl"), "genrsa", "-out", folder / "key", "2048"], check=True, capture_output=True
    )
    (folder / "tokens").write_text(f"{token},admin,1,system:masters\n")
    kubernetes, store_url, url = Kubernetes(folder), f"http://127.0.0.1:{store}", f"https://127.0.0.1:{port}"
    for line in (
        f"set-cluster drill --server={url} --insecure-skip-tls-verify",
        f"set-credentials admin --token={token}",
        "set-context drill --cluster=drill --user=admin",
        "use-context drill",
    ):
        kubernetes("config", *line.split())
    etcd_options = f"""--listen-client-urls={store_url} --advertise-client-urls={store_url}
        --listen-peer-urls=http://127.0.0.1:{peer} --data-dir=etcd"""
    api_options = f"""--etcd-servers={store_url} --bind-address=127.0.0.1 --advertise-address=127.0.0.1
        --secure-port={port} --endpoint-reconciler-type=none --cert-dir=certs --token-auth-file=tokens
        --authorization-mode=RBAC --service-account-key-file=key --service-account-signing-key-file=key
        --service-account-issuer={url} --service-cluster-ip-range=10.0.0.0/24"""
    controller_options = (
        "--kubeconfig=config --controllers=job,serviceaccount --leader-elect=false --secure-port=0"
    )
    with (
        server(store, etcd, *etcd_options.split(), cwd=folder),
        server(port, api, *api_options.split(), cwd=folder),
    ):
        wait_for(lambda: kubernetes("get", "--raw=/readyz", check=False) == "ok")
        with running(controllers, *controller_options.split(), cwd=folder, stderr=subprocess.DEVNULL):
            wait_for(lambda: kubernetes("get", "serviceaccount", "default", check=False))
            yield kubernetes
