"""`lotcut solve` keeps its promises on output, files and exit status."""

import csv
import json
import os
import pty
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import openpyxl
import pytest

from lotcut.pipelines import generate
from lotcut.solvers import check
from lotcut.solvers.run import Run
from tests.pipelines.cli.support import BARS, EXAMPLES, lotcut, start
from tests.support import example


def written(folder, data):
    (folder / "instance.json").write_text(json.dumps(data))
    return folder / "instance.json"


def test_json_output_is_the_plan_and_nothing_else():
    result = lotcut("solve", BARS, "--json", "--workers", 1)
    plan = json.loads(result.stdout)
    assert (result.exit_code, plan["status"]) == (0, "optimal")
    assert check(example("bars"), plan) == plan["objective"]
    assert f"best {plan['objective']:.10g}" in result.stderr


def test_an_order_table_gives_a_cut_list_and_a_page_in_one_command(tmp_path):
    out, page = tmp_path / "cuts.csv", tmp_path / "plan.html"
    result = lotcut(
        "solve", EXAMPLES / "order.csv", "--stock", "6m", "--kerf", 3, "--out", out, "--html", page
    )
    assert result.exit_code == 0
    assert "read 5 rows with 142 pieces" in result.stderr
    assert "top rail" in result.stdout
    assert "top rail" in page.read_text()
    assert any("top rail" in row for row in csv.reader(out.read_text("utf-8-sig").splitlines()))
    assert sorted(tmp_path.iterdir()) == [out, page], "no draft is left behind"


def test_the_ending_of_out_chooses_its_format(tmp_path):
    lotcut("solve", BARS, "--out", tmp_path / "cuts.XLSX")
    lotcut("solve", BARS, "--out", tmp_path / "plan")
    assert openpyxl.load_workbook(tmp_path / "cuts.XLSX").worksheets[0].max_row > 1
    assert json.loads((tmp_path / "plan").read_text())["format"] == "lotcut-plan/1"


def test_an_infeasible_instance_prints_its_plan_and_says_why(tmp_path):
    data = example("bars")
    data["items"][0]["length"] = 7000
    result = lotcut("solve", written(tmp_path, data), "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (3, "infeasible")
    assert "rail" in result.stderr.partition("Infeasible: ")[2]


def test_reading_counts_against_the_time_limit():
    result = lotcut(
        "solve", EXAMPLES / "small-mill.json", "--json", "--time-limit", 1e-6, "--method", "arc-flow"
    )
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (4, "unknown")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--time-limit", "nan"], "--time-limit"),
        (["--time-limit", "0"], "--time-limit"),
        (["--gap", "2"], "--gap"),
        (["--seed", "-1"], "--seed"),
        (["--workers", "0"], "--workers"),
        (["--method", "magic"], "no method 'magic'"),
        (["--set", "speed=9"], "speed: unknown field"),
        (["--set", "speed"], "key=value"),
        (["--kerf", "wide"], "--kerf: 'wide' is not a number"),
        (["--encoding", "klingon"], "no text encoding"),
        (["--out", "no/such/folder/plan.json"], "its folder does not exist"),
        (["--html", "."], "is a folder"),
        (["--out", "cuts.xls"], ".json, .csv or .xlsx"),
        (["--out", "same", "--html", "./same"], "also uses that file"),
    ],
)
def test_bad_options_are_refused_before_the_solve(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = lotcut("solve", BARS, *words)
    assert (result.exit_code, result.stdout, os.listdir()) == (2, "", [])
    assert message in result.stderr


@pytest.mark.parametrize("target", ["items.csv", "bins.csv", "link.csv"])
def test_no_input_is_overwritten(target, tmp_path):
    shutil.copy(EXAMPLES / "order.csv", tmp_path / "items.csv")
    (tmp_path / "bins.csv").write_text("length\n6000\n")
    (tmp_path / "link.csv").symlink_to("items.csv")
    before = (tmp_path / target).read_bytes()
    assert lotcut("solve", tmp_path / "items.csv", "--out", tmp_path / target).exit_code == 2
    assert (tmp_path / target).read_bytes() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_does_not_cost_the_plan(tmp_path):
    result = lotcut("solve", BARS, "--json", "--out", "/dev/full", "--html", tmp_path / "plan.html")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (2, "optimal")
    assert "No space left" in result.stderr
    assert (tmp_path / "plan.html").exists()


@pytest.mark.parametrize("length", [2200, 7000, -1])
def test_control_characters_in_names_never_reach_the_terminal(length, tmp_path):
    data = example("bars")
    data["items"][0] |= {"name": "rail\x1b]0;title\x07\x9b2J\u202e", "length": length}
    output = lotcut("solve", written(tmp_path, data), color=True).output
    assert "rail" in output
    assert not set(output) & set("\x1b\x07\x9b\u202e")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_gives_the_best_plan_so_far(number, status, tmp_path):
    instance = generate("poltroniere", T=12, K=6, N=20)
    file, out = written(tmp_path, instance.to_dict()), tmp_path / "plan.json"
    with start("solve", file, "--json", "--gap", 0, "--workers", 1, "--out", out) as process:
        next(line for line in process.stderr if " best " in line)
        process.send_signal(number)
        plan = json.loads(process.communicate()[0])
    assert (process.returncode, plan["status"]) == (status, "feasible")
    assert json.loads(out.read_text()) == plan
    assert check(instance, plan) == pytest.approx(plan["objective"])


def test_a_terminal_gets_a_live_display():
    ours, theirs = pty.openpty()
    shown = b""
    with start("solve", BARS, "--json", stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert json.loads(process.stdout.read())["status"] == "optimal"
    os.close(ours)
    assert b"\x1b[?25l" in shown
    assert b"\x1b[?25h" in shown, "the cursor is given back"


def test_a_small_solve_imports_nothing_that_it_does_not_need():
    script = (
        "import sys; from lotcut.pipelines.cli import cli\n"
        "try: cli(sys.argv[1:])\n"
        "finally: print({'ray', 'pyarrow', 'openpyxl', 'jinja2', 'fsspec', 'rich'} & set(sys.modules))"
    )
    words = ["solve", EXAMPLES / "order.csv", "--stock", "6000"]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("set()\n")


def test_the_plan_is_written_though_nobody_reads_the_output(tmp_path):
    """As in `lotcut solve ... 2>&1 | head -1`."""
    reading, writing = os.pipe()
    os.close(reading)
    start("solve", BARS, "--out", tmp_path / "plan.json", stdout=writing, stderr=writing).wait()
    os.close(writing)
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"


def test_a_false_bound_costs_the_user_the_bound_but_not_the_plan(monkeypatch):
    offer = Run.offer

    def offer_and_overclaim(run, *args, **options):
        taken = offer(run, *args, **options)
        run.raise_bound(2 * run.objective)
        run.clock.shift(run.clock.limit)  # With no bound to trust, it would search to the limit.
        return taken

    monkeypatch.setattr(Run, "offer", offer_and_overclaim)
    result = lotcut("solve", BARS, "--json", "--workers", 1)
    assert (result.exit_code, json.loads(result.stdout)["bound"]) == (0, None)
    assert "Warning: a fault in lotcut gave a bound" in result.stderr
