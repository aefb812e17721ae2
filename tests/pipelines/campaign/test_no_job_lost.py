"""No source and no shard is left out in silence.

Most sources here cannot be parsed: their jobs get rows like any other, and need no Ray.
"""

import contextlib
import http.server
import json
import threading

import fsspec
import pytest

from lotcut.pipelines import run_campaign
from lotcut.pipelines.campaign.monitoring.display import Display
from lotcut.pipelines.campaign.storage.failures import StoreError
from lotcut.solvers import InputError
from tests.cluster.support import without_root_rights
from tests.pipelines.campaign.support import audit
from tests.pipelines.cli.support import lotcut


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in" / "deep").mkdir(parents=True)
    for number in range(8):
        (tmp_path / "in" / ("deep" if number % 2 else "") / f"{number}.json").write_text(f"{{{number}")
    return tmp_path / "in"


def run(source, *options):
    return lotcut(
        "campaign", "run", source, "--out", "out", "--allow-errors", "--store-patience", 0, *options
    )


def status():
    return json.loads(lotcut("campaign", "status", "out", "--json").stdout)


@contextlib.contextmanager
def denied(path):
    mode = path.stat().st_mode
    path.chmod(0)
    with without_root_rights():
        yield
    path.chmod(mode)


@pytest.mark.parametrize(
    ("source", "victim", "message"),
    [
        ("in", "2.json", "in/2.json cannot be read: the right to read is missing"),
        ("in", "deep", "in/deep cannot be listed: the right to list is missing"),
        ("in/**/*.json", "deep", "in/deep cannot be listed"),
    ],
)
def test_what_one_shard_is_denied_stops_it_and_is_never_a_row(folder, source, victim, message):
    with denied(folder / victim):
        stopped = run(source, "--shard", "0/2")
    assert stopped.exit_code == 1 and message in stopped.stderr
    assert run(source, "--shard", "1/2").exit_code == 0
    assert status()["jobs"] == 8 > status()["finished"] and status()["shards_not_started"] == ["0/2"]
    assert run(source, "--shard", "0/2").exit_code == 0
    assert ["not valid JSON" in row["error"] for row in audit(folder.parent / "out")] == [True] * 8
    assert (status()["pending"], status()["shards_not_started"]) == (0, [])


def test_a_folder_that_holds_no_source_may_be_denied(folder):
    (folder / "lost+found").mkdir(mode=0)
    with denied(folder / "deep"):
        assert "4 of 4 jobs done" in run("in/*.json").stdout
    with without_root_rights():
        assert "8 of 8 jobs done" in run("in").stdout


def test_a_link_to_a_disk_that_is_not_mounted_stops_the_run(folder):
    (folder / "link.json").symlink_to("/mnt/not-here/order.json")
    with pytest.raises(StoreError, match=r"link\.json cannot be read: no such file"):
        run_campaign("in", "out", store_patience=0)


def test_the_further_files_of_an_order_are_sources_too(folder):
    (folder / "a_items.csv").write_text("WIDTH,HEIGHT,COPIES\n10,10,1\n")
    (folder / "a_bins.csv").write_text("WIDTH,HEIGHT\n20,20\n")
    with denied(folder / "a_bins.csv"), pytest.raises(StoreError, match=r"a_bins\.csv cannot be read"):
        run_campaign("in/a_items.csv", "out", store_patience=0)
    with pytest.raises(InputError, match=r"stock_file: stock\.csv: no such file"):
        run_campaign("in/a_items.csv", "out", read={"stock_file": "stock.csv"})


@pytest.fixture
def outage(folder):
    """The URL of a file on a server that fails for as long as the event is set."""
    pytest.importorskip("aiohttp")
    down = threading.Event()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def send_head(self):
            return self.send_error(503) if down.is_set() else super().send_head()

        def log_message(self, *_):
            pass

    down.set()
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}/in/0.json", down
        server.shutdown()


def on_retry(monkeypatch, action):
    monkeypatch.setattr(Display, "note", lambda _, text: "retrying" in text and action())


def test_an_outage_of_a_source_is_sat_out(folder, outage, monkeypatch):
    url, down = outage
    with pytest.raises(StoreError, match=f"{url} cannot be read"):
        run_campaign(url, "out", store_patience=0)
    on_retry(monkeypatch, down.clear)
    assert run_campaign(url, "out").job_ids == run_campaign("in/0.json", "other").job_ids


def test_a_stop_does_not_sit_out_an_outage(folder, outage, monkeypatch):
    stop = threading.Event()
    on_retry(monkeypatch, stop.set)
    assert run_campaign(outage[0], "out", store_patience=1e6, stop=stop).interrupted


def test_status_and_report_name_the_shards_that_have_not_started(folder):
    assert run("in", "--shard", "2/4").exit_code == 0
    line, page = "Shards that have not started: 0/4, 1/4, 3/4", f"memory://{folder}/report.html"
    assert line in lotcut("campaign", "status", "out").stdout
    assert line in lotcut("campaign", "report", "out", "--html", page).stdout
    with fsspec.open(page, "r") as file:
        assert line in file.read()
    assert run("in").exit_code == 0
    assert (
        status()["shards_not_started"] == [] and "started" not in lotcut("campaign", "report", "out").stdout
    )


def test_a_file_that_came_after_its_shard_had_run_shows_as_pending(folder):
    run("in", "--shard", "0/2")
    for number in range(8, 16):
        (folder / f"{number}.json").write_text(f"{{{number}")
    run("in", "--shard", "1/2")
    assert status()["jobs"] == 16 > status()["finished"]
