"""S3 servers on loopback: moto, and MinIO, which also enforces rights."""

import contextlib
import json
import os
import subprocess
import sys
import urllib.request

import pytest

from tests.cluster.support import TIMEOUT, free_port, server, tool, wait_for

KEY, SECRET = "AKIAONLYFORTHISTEST", "secret+only+for+this+test"
RIGHTS = {"list": "ListBucket", "read": "GetObject", "write": "PutObject", "delete": "DeleteObject"}
_NO_CALLS_HOME = {
    "MINIO_UPDATE": "off",
    "MINIO_BROWSER": "off",
    "MINIO_CALLHOME_ENABLE": "off",
    "MC_UPDATE": "off",
}


class S3:
    def __init__(self, kind, folder):
        self.kind, self.folder, self.port = kind, folder, free_port()
        self.endpoint = f"http://127.0.0.1:{self.port}"
        s3fs = pytest.importorskip("s3fs")
        self.client = s3fs.S3FileSystem(
            key=KEY, secret=SECRET, endpoint_url=self.endpoint, use_listings_cache=False
        )

    @contextlib.contextmanager
    def serving(self):
        """MinIO keeps its objects from one start to the next."""
        if self.kind == "moto":
            pytest.importorskip("moto")
            command = sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", self.port
        else:
            command = (
                tool("minio"),
                "server",
                "--quiet",
                "--address",
                f"127.0.0.1:{self.port}",
                self.folder / "data",
            )
        login = {"MINIO_ROOT_USER": KEY, "MINIO_ROOT_PASSWORD": SECRET, "HOME": str(self.folder)}
        with server(self.port, *command, env=os.environ | _NO_CALLS_HOME | login) as self.process:
            wait_for(lambda: self.kind == "moto" or self._is_ready())
            self.client.makedirs("bucket", exist_ok=True)
            yield self

    def environment(self, key=KEY, secret=SECRET):
        """For drivers. The workers of `ray_cluster` lack it."""
        return {name: value for name, value in os.environ.items() if not name.startswith("AWS_")} | {
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ACCESS_KEY_ID": key,
            "AWS_SECRET_ACCESS_KEY": secret,
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_MAX_ATTEMPTS": "1",
        }

    def user(self, name, without=None, denied_file=None):
        """The environment of a MinIO user with the rights that the manual lists, less those named."""

        def rule(effect, right, place):
            return {
                "Effect": effect,
                "Action": [f"s3:{RIGHTS[right]}"],
                "Resource": [f"arn:aws:s3:::bucket{place}"],
            }

        rules = [
            rule("Allow", right, "" if right == "list" else "/out/*") for right in RIGHTS if right != without
        ]
        rules += [
            rule("Allow", "read", "/in/*"),
            *([rule("Deny", "read", f"/{denied_file}")] if denied_file else []),
        ]
        (self.folder / "policy.json").write_text(json.dumps({"Version": "2012-10-17", "Statement": rules}))
        self._admin("user", "add", "local", name, SECRET)
        self._admin("policy", "create", "local", name, self.folder / "policy.json")
        self._admin("policy", "attach", "local", name, "--user", name)
        return self.environment(name)

    def _admin(self, *words):
        alias = {"MC_HOST_local": f"http://{KEY}:{SECRET}@127.0.0.1:{self.port}", "HOME": str(self.folder)}
        environment = os.environ | _NO_CALLS_HOME | alias
        subprocess.run([tool("mc"), "admin", *words], env=environment, check=True, timeout=TIMEOUT)

    def _is_ready(self):
        with contextlib.suppress(OSError), urllib.request.urlopen(f"{self.endpoint}/minio/health/cluster"):
            return True
