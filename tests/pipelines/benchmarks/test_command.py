"""`lotcut benchmark` and `lotcut campaign report` from end to end, on a tiny campaign."""

import json

import pytest
from click.testing import CliRunner

from lotcut.pipelines.benchmarks import catalogue
from lotcut.pipelines.benchmarks.comparison import read_settings
from lotcut.pipelines.cli import cli
from tests.support import ROOT

CAMPAIGN = """
time_limit = 20
methods = ["price-and-branch", "auto"]

[benchmark]
peers = ["packingsolver"]
columns = ["patterns"]
bounds = [{method = "price-and-branch"}]

[[instances]]
path = "${LOTCUT_DATA}/*.json"
class = "a|b"
"""
PAGE = "Before `<!-- benchmark:tiny -->`\n<!-- benchmark:tiny -->\nold\n<!-- /benchmark:tiny -->\nAfter\n"
ORDER = {
    "problem": "cutting",
    "stock": [{"name": "bar", "length": 10, "cost": 1}],
    "items": [{"name": "piece", "length": 4, "demand": 5}],
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTCUT_DATA", "")
    monkeypatch.delenv("LOTCUT_PEER_PYTHON", raising=False)
    for name, text in {
        "tiny.toml": CAMPAIGN,
        "docs/page.md": PAGE,
        "data/one.json": json.dumps(ORDER),
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def lotcut(words):
    return CliRunner().invoke(cli, words.split(), catch_exceptions=False)


def test_only_a_run_that_passes_its_audit_reaches_the_docs(project, ray_cluster):
    command, page = "benchmark tiny.toml --data data --out out --workers 1", project / "docs/page.md"
    (project / "data/optima.csv").write_text("file,optimum\none.json,2\n")
    failed = lotcut(command)
    assert failed.exit_code == 1 and page.read_text() == PAGE
    assert "auto: the bound 3 is above the best plan published, which costs 2" in failed.stderr

    (project / "data/optima.csv").write_text("file,optimum\none.json,3\n")
    assert lotcut(command).exit_code == 0
    text = page.read_text()
    assert text.startswith(PAGE[: PAGE.index("old")]) and text.endswith("\n<!-- /benchmark:tiny -->\nAfter\n")
    assert text.index("| price-and-branch | 1 | 1 | 1 | 0 % |") < text.index("| auto | 1 | 1 | 1 | 0 % |")
    assert "| 1/1 | 0 % | 2 |" in text and "| a\\|b | 16.67 % (" in text
    assert "`lotcut benchmark tiny.toml --data DATA`. Limit 20 s and 1 core a job" in text
    assert str(project) not in text
    assert "(images/tiny-gap.svg)" in text and (project / "docs/images/tiny-gap.svg").exists()

    report = lotcut("campaign report out/tiny/campaign --html report.html")
    assert report.exit_code == 0 and "price-and-branch" in report.stdout
    assert "Performance profile" in (project / "report.html").read_text()

    (project / "tiny.toml").write_text(CAMPAIGN.replace("[benchmark]", '[benchmark]\ndocs = ["By method"]'))
    assert "LP bounds" in lotcut(command).stdout
    assert "| auto | 1 |" in page.read_text() and "LP bounds" not in page.read_text()


@pytest.mark.parametrize(
    ("change", "words", "message"),
    [
        (("", ""), "benchmark nothing", "benchmark 'nothing' is unknown"),
        (("", ""), "benchmark tiny.toml", "give their folder with --data"),
        (('"patterns"', '"colour"'), "benchmark tiny.toml --data data", "there is no column 'colour'"),
        (("peers", "pears"), "benchmark tiny.toml --data data", "benchmark.pears: unknown field"),
        (
            ("[benchmark]", '[benchmark]\nversus = {baseline = "auto", methods = ["flow"]}'),
            "benchmark tiny.toml --data data",
            "benchmark.versus: there is no method 'flow'",
        ),
        (("", ""), "benchmark tiny.toml --data data --peer-python none", "cannot be run"),
        (("", ""), "campaign report docs --html x.html", "there is no campaign here"),
    ],
)
def test_bad_input_is_named_before_anything_runs(project, change, words, message):
    (project / "tiny.toml").write_text(CAMPAIGN.replace(*change))
    done = lotcut(words)
    assert done.exit_code == 2 and message in done.stderr
    assert not (project / "runs").exists()


def test_every_marker_in_the_docs_names_a_benchmark_whose_settings_are_sound():
    for path in catalogue.shipped_campaigns().values():
        read_settings(path)
    lines = (line for page in (ROOT / "docs").rglob("*.md") for line in page.read_text().splitlines())
    marked = {line.split(":")[1].split()[0] for line in lines if line.startswith("<!-- benchmark:")}
    assert marked <= set(catalogue.all_names())


def test_an_instance_that_we_fail_on_still_counts_against_us(project, ray_cluster):
    """The compact model is refused as too large, which a baseline may do."""
    campaign = 'methods = [{method = "kantorovich"}]\n[[instances]]\npath = "data/one.json"\n'
    huge = ORDER | {"items": [{"name": "piece", "length": 4, "demand": 10**9}]}
    (project / "tiny.toml").write_text(campaign)
    (project / "data/one.json").write_text(json.dumps(huge))
    (project / "data/optima.csv").write_text("file,optimum\none.json,500000000\n")
    done = lotcut("benchmark tiny.toml --workers 1")
    assert done.exit_code == 0 and "| 1 | 0/1 |" in done.stdout
