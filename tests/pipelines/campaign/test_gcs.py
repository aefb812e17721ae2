"""The real gcsfs, against a stand-in on loopback for the few calls of Google's JSON API that lotcut makes."""

import http.server
import itertools
import json
import os
import re
import threading
import time
from collections import defaultdict
from importlib.util import find_spec
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest

from tests.pipelines.campaign.support import finished_command, write_orders

pytestmark = [pytest.mark.drill, pytest.mark.skipif(not find_spec("gcsfs"), reason="needs gcsfs")]


class Bucket(http.server.BaseHTTPRequestHandler):
    def answer(self):
        url, store = urlsplit(self.path), self.server
        query, body = dict(parse_qsl(url.query)), self.rfile.read(int(self.headers.get("Content-Length", 0)))
        bucket, name = re.search(r"/b/([^/]+)(?:/o/?(.*))?", url.path).groups()
        name = unquote(name or "")
        if status := store.refusals.get(self.command) or (bucket != "bucket" and 404):
            return self.reply({"error": {"code": status, "message": "The caller may not."}}, status)
        if self.command == "POST":
            boundary = re.escape(self.headers.get_boundary().encode())
            parts = re.split(rb"(?:^|\r?\n)--" + boundary, body)[1:3]
            details, data = (re.split(rb"\r?\n\r?\n", part, maxsplit=1)[-1] for part in parts)
            name = json.loads(details)["name"]
            store.objects[name] = data
        if self.command != "GET":
            store.writes[name].append(time.monotonic())
        if not name:
            return self.reply(self.listing(query.get("prefix", "")))
        if name not in store.objects:
            return self.reply({}, 404)
        data = store.objects.pop(name) if self.command == "DELETE" else store.objects[name]
        return self.reply(data if query.get("alt") == "media" else self.details(name, data))

    do_GET = do_POST = do_DELETE = answer

    def listing(self, prefix):
        below = {name: data for name, data in self.server.objects.copy().items() if name.startswith(prefix)}
        return {"kind": "storage#objects", "items": [self.details(*pair) for pair in below.items()]}

    def details(self, name, data):
        return {"kind": "storage#object", "bucket": "bucket", "name": name, "size": str(len(data))}

    def reply(self, content, status=200):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass


@pytest.fixture
def gcs():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Bucket) as store:
        store.objects, store.refusals, store.writes = {}, {}, defaultdict(list)
        threading.Thread(target=store.serve_forever).start()
        yield store
        store.shutdown()


def run(gcs, source, out, *options):
    """With these settings gcsfs looks for no credentials, and calls no service of Google's."""
    environment = os.environ | {
        "STORAGE_EMULATOR_HOST": f"http://127.0.0.1:{gcs.server_port}",
        "GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT": "false",
        "FSSPEC_GS": '{"token": "anon"}',
        "FSSPEC_GCS": '{"token": "anon"}',
    }
    return finished_command("campaign", "run", source, "--out", out, *options, env=environment)


@pytest.mark.parametrize(
    ("bucket", "refusals", "message"),
    [
        ("bucket", {"GET": 403}, "the right to list (storage.objects.list) is missing"),
        ("bucket", {"POST": 403}, "the right to write (storage.objects.create) is missing"),
        ("bucket", {"DELETE": 403}, "the right to delete (storage.objects.delete) is missing"),
        ("bucket", {"GET": 401}, "the credentials are missing or wrong"),
        ("nothing", {}, "the bucket nothing does not exist"),
    ],
)
def test_a_refusal_is_no_outage(gcs, tmp_path, bucket, refusals, message):
    gcs.refusals.update(refusals)
    done = run(gcs, write_orders(tmp_path, 1), f"gs://{bucket}/out")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and message in line


def test_no_name_is_written_twice_in_a_second(gcs, tmp_path, ray_cluster):
    done = run(gcs, write_orders(tmp_path, 500), "gs://bucket/out", "--address", ray_cluster, "--workers", 1)
    assert "500 optimal" in done.stdout, done.stderr
    assert len(gcs.writes["out/results/part-0of1-00000.parquet"]) > 2
    pauses = [later - sooner for times in gcs.writes.values() for sooner, later in itertools.pairwise(times)]
    assert min(pauses) >= 1
