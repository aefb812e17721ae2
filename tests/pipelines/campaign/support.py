"""Helpers for the tests of campaigns."""

import contextlib
import gzip
import itertools
import json
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import urllib.request
from functools import cache

import duckdb
import pandas
import psutil
import pyarrow.parquet as pq
from prometheus_client.parser import text_string_to_metric_families

from lotcut.pipelines.campaign.storage.journal import Journal, Outcome
from lotcut.pipelines.campaign.storage.schema import TABLES
from lotcut.pipelines.campaign.storage.shard import Shard
from tests.cluster.support import TIMEOUT, living, running, tool

#: No method closes this gap in seconds, so the job runs to its time limit.
ENDLESS = '[[instances]]\nrecipe = "leao"\ngrid = {T = 10, K = 8}\ngap = 0\n'
#: A time limit that no test sits out.
LONG = 10_000


def tiny_order(seed):
    draw = random.Random(seed)
    items = [
        {"name": f"i{n}", "length": draw.randint(20, 60), "demand": draw.randint(1, 9)} for n in range(3)
    ]
    return {
        "name": f"order-{seed}",
        "problem": "cutting",
        "stock": [{"name": "bar", "length": 100}],
        "items": items,
    }


def write_orders(folder, count, first=0):
    folder.mkdir(exist_ok=True)
    for seed in range(first, first + count):
        (folder / f"order-{seed}.json").write_text(json.dumps(tiny_order(seed)))
    return folder


def endless_campaign(folder, time_limit=LONG):
    path = folder / "endless.toml"
    path.write_text(f"time_limit = {time_limit}\n{ENDLESS}")
    return path


def unpacked(checkpoint):
    return json.loads(gzip.decompress(checkpoint))


def saved_solve(out):
    """The state in the only checkpoint of a folder; empty while there is none."""
    paths = list(out.glob("checkpoints/*"))
    assert len(paths) <= 1
    return unpacked(paths[0].read_bytes())["solve"] if paths else {}


def outcome(number, status="optimal"):
    """A stored job for tests of the store, which does not look into plans."""
    key = {"job_id": f"{number:024x}"}
    rows = {"results": [key | {"status": status, "objective": number}]}
    if status != "error":
        rows |= {"progress": [key | {"seconds": 0.5}], "cuts": [key | {"pattern": 1}, key | {"pattern": 2}]}
    return Outcome(job_id=key["job_id"], plan=None if status == "error" else "{}", rows=rows)


@contextlib.contextmanager
def open_journal(url, shard="0/1", *, retry_errors=False):
    journal = Journal(url, Shard.parse(shard))
    journal.claim(print)
    try:
        journal.recover()
        journal.begin(dict(journal.finished(lambda _: retry_errors)))
        yield journal
        journal.end()
    finally:
        journal.lease.release()


def die_at_step(work, out, step):
    """SIGKILL once that many files have been published or removed."""
    steps = itertools.count()

    def kill(event, _):
        if event in ("os.rename", "os.remove") and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(kill)
    work(out)


def exit_code(target, *arguments):
    process = multiprocessing.get_context("fork").Process(target=target, args=arguments)
    process.start()
    process.join()
    return process.exitcode


@cache
def database():
    return duckdb.connect(config={"threads": 1})


def read_all_ways(out, table):
    """The rows of a table, on whose number and columns pyarrow, pandas and DuckDB agree."""
    rows = pq.read_table(out / table).to_pylist()
    query = database().sql(f"SELECT COLUMNS(*)::VARCHAR FROM '{out}/{table}/*.parquet'")
    frame = pandas.read_parquet(out / table)
    assert len(query.fetchall()) == len(frame) == len(rows)
    assert query.columns == list(frame.columns)
    return rows


def audit(out, *, complete=True):
    """The results, after checking that no row is there twice and that each job has all its parts."""
    tables = {table: read_all_ways(out, table) for table in TABLES}
    for table, rows in tables.items():
        assert len({tuple(row.values()) for row in rows}) == len(rows), f"{table} has a row twice"
        assert all(path.suffix == ".parquet" for path in (out / table).iterdir())
    results = tables["results"]
    assert len({row["job_id"] for row in results}) == len(results)
    solved = {row["job_id"] for row in results if row["status"] != "error"}
    with_plan = {row["job_id"] for row in results if row["objective"] is not None} & solved
    plans = {path.stem for path in (out / "plans").iterdir() if json.loads(path.read_text()) is not None}
    assert plans == solved if complete else plans >= solved
    for table in ("progress", "cuts"):
        jobs = {row["job_id"] for row in tables[table]}
        assert jobs >= with_plan
        assert jobs <= solved or not complete
    return results


@contextlib.contextmanager
def campaign_process(log, *arguments, **options):
    """`lotcut campaign run` in a process of its own, with both outputs in the file `log`."""
    command = [tool("lotcut"), "campaign", "run", *arguments]
    with (
        log.open("w") as file,
        running(*command, stdout=file, stderr=subprocess.STDOUT, **options) as process,
    ):
        yield process


def finished_command(*words, **options):
    """`lotcut` in a process of its own, which may never show a traceback."""
    command = [tool("lotcut"), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def scrape(port):
    """The samples by name and label values; empty while nothing listens."""
    try:
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics", timeout=TIMEOUT) as answer:
            families = list(text_string_to_metric_families(answer.read().decode()))
    except OSError:
        return {}
    samples = (sample for family in families for sample in family.samples)
    return {" ".join([sample.name, *sample.labels.values()]): sample.value for sample in samples}


def job_workers(ancestor=None):
    """The job workers that descend from a process, by default this one."""
    found = []
    for process in living((ancestor or psutil.Process()).children(recursive=True)):
        with contextlib.suppress(psutil.Error):
            if "".join(process.cmdline()).startswith("ray::JobWorker"):
                found.append(process)
    return found
