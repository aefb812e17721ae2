"""Whole campaigns, through the Python API and the command line."""

import json
import os
import pty
import socket
import subprocess

import pytest

from lotcut.pipelines import read_instance, run_campaign
from lotcut.pipelines.campaign.storage.reader import read_plan
from lotcut.solvers import check
from lotcut.solvers.families import PROBLEMS
from tests.cluster.support import running, tool
from tests.pipelines.campaign.support import audit, read_all_ways, tiny_order, write_orders
from tests.pipelines.cli.support import lotcut
from tests.support import example


def test_a_campaign_is_done_once_and_errors_cost_their_own_jobs(tmp_path, ray_cluster):
    folder, out = write_orders(tmp_path / "in", 2), tmp_path / "out"
    short = tiny_order(5) | {"name": "short", "stock": [{"name": "bar", "length": 100, "available": 1}]}
    (folder / "short.json").write_text(json.dumps(short))
    (folder / "mill.json").write_text(json.dumps(example("small-mill")))
    (folder / "broken.json").write_text('{"problem": "cutting", "stok": []}')
    (folder / "optima.csv").write_text("file,cost\n")
    command = [
        "campaign",
        "run",
        folder,
        "--out",
        out,
        "--workers",
        1,
        "--method",
        "auto",
        "--method",
        "reflect",
    ]

    first = lotcut(*command)
    assert first.exit_code == 1
    assert "passed over as no instance: optima.csv" in first.stderr and "[10/10]" in first.stderr
    rows = {(row["instance"], row["method"]): row for row in audit(out)}
    assert len(rows) == 10
    assert "stok: unknown field" in rows["broken", "auto"]["error"]
    assert "mill has no method 'reflect'" in rows[example("small-mill")["name"], "reflect"]["error"]
    assert (rows["short", "auto"]["status"], rows["short", "auto"]["objective"]) == ("infeasible", None)
    solved = rows["order-1", "auto"]
    assert check(read_instance(solved["source"]), read_plan(out, solved["job_id"])) == solved["objective"]
    cuts = [row for row in read_all_ways(out, "cuts") if row["job_id"] == solved["job_id"]]
    assert sum(row["total_pieces"] for row in cuts) == sum(item["demand"] for item in tiny_order(1)["items"])
    last = [row for row in read_all_ways(out, "progress") if row["job_id"] == solved["job_id"]][-1]
    assert (last["objective"], last["bound"]) == (solved["objective"], solved["bound"])

    assert len(list(out.glob("instances/*"))) == 4 and rows["broken", "auto"]["instance_file"] is None
    assert read_instance(out / solved["instance_file"]) == read_instance(solved["source"])
    assert lotcut("campaign", "check", out).stdout == "Valid plans: 5, invalid: 0, jobs without a plan: 5\n"

    before = audit(out)
    assert lotcut(*command).exit_code == 1
    assert lotcut(*command, "--allow-errors").exit_code == 0
    assert audit(out) == before
    status = json.loads(lotcut("campaign", "status", out, "--json").stdout)
    assert (status["jobs"], status["pending"], status["statuses"]["error"]) == (10, 0, 3)
    assert "Error in broken (auto): " in lotcut("campaign", "status", out).stdout

    (folder / "broken.json").write_text(json.dumps(tiny_order(9)))
    assert lotcut(*command, "--retry-errors").exit_code == 1
    after = audit(out)
    assert len(after) == 10, "the mended file kept its error rows"
    assert [row for row in after if row in before] == [row for row in before if row["status"] != "error"]


def test_an_unreadable_file_needs_no_ray_and_a_reader_option_mends_it(tmp_path, ray_cluster):
    order = tmp_path / "order.csv"
    order.write_text("length,quantity\n40,5\n")
    assert run_campaign(order, tmp_path / "out").statuses == {"error": 1}
    run_campaign(order, tmp_path / "out", seeds=[5])
    assert len(audit(tmp_path / "out")) == 2, "another command took away the first one's row"
    summary = run_campaign(order, tmp_path / "out", read={"stock": "100"}, seeds=range(2), workers=1)
    assert (summary.statuses, summary.exit_status) == ({"optimal": 2}, 0)
    assert sorted(row["job_id"] for row in audit(tmp_path / "out")) == sorted(summary.job_ids)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["missing.json"], "missing.json: no such file or folder"),
        (["--time-limit", "0"], "--time-limit"),
        (["--seed", "-1"], "--seed"),
        (["--method", "guess"], "'guess' is unknown; choose from auto"),
        (["--set", "colour=red"], "colour: unknown field"),
        (["--shard", "3/2"], "shard: '3/2'"),
        (["--memory-limit", "lots"], "memory_limit: 'lots' is no size"),
        (["--workers", "1", "--job-workers", "2"], "a job needs 2 cores"),
        (["--metrics-port", "70000"], "metrics_port"),
        (["--pushgateway", "ftp://127.0.0.1"], "pushgateway"),
        (["--out", "in/order-0.json"], "out: in/order-0.json cannot be"),
        (["--progress-file", "no/progress"], "progress_file: the folder"),
        (["--pid-file", "no/pid"], "--pid-file no/pid: its folder does not exist"),
        (["--out", "nowhere://x"], "nowhere://x"),
    ],
)
def test_bad_options_exit_2_before_anything_is_written(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    write_orders(tmp_path / "in", 1)
    result = lotcut("campaign", "run", "in", "--out", "out", *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert os.listdir() == ["in"]


def test_a_metrics_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = ["--out", tmp_path / "out", "--metrics-port", taken.getsockname()[1]]
        result = lotcut("campaign", "run", write_orders(tmp_path, 1), *options)
    assert result.exit_code == 2
    assert "cannot listen on 127.0.0.1" in result.stderr


def test_status_of_a_folder_without_a_campaign(tmp_path):
    result = lotcut("campaign", "status", tmp_path)
    assert result.exit_code == 2
    assert "no campaign here" in result.stderr


def test_a_terminal_gets_a_live_display_in_which_names_stay_text(tmp_path, ray_cluster):
    (tmp_path / "order.json").write_text(json.dumps(tiny_order(0) | {"name": "[/bold]\x1b[2J"}))
    screen, terminal = pty.openpty()
    command = [
        "campaign",
        "run",
        tmp_path / "order.json",
        "--out",
        tmp_path / "out",
        "--address",
        ray_cluster,
    ]
    shown = b""
    with running(tool("lotcut"), *command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as driver:
        os.close(terminal)
        with open(screen, "rb", buffering=0) as reader, pytest.raises(OSError):
            while True:
                shown += reader.read(4096)
        assert driver.wait() == 0
    assert b"\x1b[2K" in shown and b"0 of 1 jobs done" in shown
    assert b"[/bold]" in shown and b"\x1b[2J" not in shown


@pytest.mark.drill
def test_the_demo_solves_all_five_families(tmp_path):
    done = subprocess.run([tool("lotcut"), "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Results are in lotcut-demo" in done.stdout
    results = audit(tmp_path / "lotcut-demo")
    assert {row["problem"] for row in results} == set(PROBLEMS)
    assert all(row["objective"] is not None for row in results)
