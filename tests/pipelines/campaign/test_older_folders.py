"""Folders that released versions wrote open whole, and their campaigns go on."""

import itertools
import shutil
import signal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lotcut.pipelines import read_instance, run_campaign
from lotcut.pipelines.campaign.check import check_campaign
from lotcut.pipelines.campaign.status import read_status
from lotcut.pipelines.campaign.storage.reader import read_plan, read_table
from lotcut.pipelines.campaign.storage.schema import TABLES, schema_of
from lotcut.solvers import InputError, check
from tests.pipelines.campaign.support import (
    audit,
    die_at_step,
    exit_code,
    open_journal,
    outcome,
    read_all_ways,
    unpacked,
)
from tests.pipelines.cli.support import lotcut

OUT = Path("out")


@pytest.fixture
def enter(tmp_path, monkeypatch):
    return lambda name: monkeypatch.chdir(shutil.copytree(Path(__file__).with_name(name), tmp_path / "copy"))


def assert_kept(before, after):
    assert [{name: row[name] for name in before[0]} for row in after[: len(before)]] == before


def test_a_finished_campaign_is_not_done_again_and_gains_its_instances(enter):
    """It pins the job ids and the columns: changing either needs a new format version."""
    enter("format-1")
    before = audit(OUT)
    for table in TABLES:
        assert read_table(OUT, table).schema.equals(schema_of(table))
    unchecked = lotcut("campaign", "check", OUT)
    assert unchecked.exit_code == 2 and "the same `campaign run` adds them" in unchecked.stderr

    summary = run_campaign("in", OUT)
    assert (summary.skipped, summary.statuses) == (3, {"optimal": 2, "error": 1})
    assert_kept(before, after := audit(OUT))
    assert len(after) == 3 and check_campaign(OUT).valid == 2
    for row in after:
        if row["status"] != "error":
            assert read_instance(OUT / row["instance_file"]) == read_instance(row["source"])
            assert check(read_instance(row["source"]), read_plan(OUT, row["job_id"])) == row["objective"]


def test_a_campaign_stopped_in_mid_job_goes_on_with_its_plans_and_bounds(enter, ray_cluster, capsys):
    """Version 0.1.0 had finished one job, was 2.9 s into the second, and had not begun the third."""
    enter("stopped-in-mid-job")
    before, plans = audit(OUT), {path: path.read_bytes() for path in OUT.glob("plans/*")}
    (path,) = OUT.glob("checkpoints/*")
    job_id, saved = path.name.partition(".")[0], unpacked(path.read_bytes())
    assert (read_status(OUT).pending, read_status(OUT).checkpoints) == (2, 1)

    summary = run_campaign("in", OUT, time_limit=4, gap=0, workers=1)
    assert (summary.skipped, summary.exit_status) == (1, 0)
    assert "goes on from its checkpoint" in capsys.readouterr().err
    assert_kept(before, after := audit(OUT))
    assert all(path.read_bytes() == plan for path, plan in plans.items())
    assert (read_status(OUT).jobs, len(after), after[1]["job_id"], after[1]["attempts"]) == (3, 3, job_id, 1)
    _, objective, bound = saved["trace"][-1]
    assert bound <= after[1]["bound"] <= after[1]["objective"] <= objective
    assert after[1]["seconds"] >= saved["solve"]["seconds"]
    trace = [list(row.values())[1:] for row in read_all_ways(OUT, "progress") if row["job_id"] == job_id]
    assert trace[: len(saved["trace"])] == saved["trace"]
    assert check_campaign(OUT).invalid == []


def older_shards(out, change=lambda rows: rows.drop_columns(rows.column_names[-1])):
    """Two shards' files, as a lotcut with other columns in every table wrote them."""
    for shard in (0, 1):
        with open_journal(out, f"{shard}/2") as journal:
            journal.commit([outcome(shard)])
    for path in out.glob("*/*.parquet"):
        pq.write_table(
            change(pq.read_table(path)).replace_schema_metadata({"lotcut.format_version": "1"}), path
        )


def add_a_job(out):
    """Its files sort before the older ones."""
    with open_journal(out) as journal:
        journal.commit([outcome(2)])


def test_tables_read_as_one_at_every_step_of_gaining_columns(tmp_path):
    older_shards(tmp_path / "old")
    for step in itertools.count():
        out = shutil.copytree(tmp_path / "old", tmp_path / str(step))
        assert exit_code(die_at_step, add_a_job, out, step) == -signal.SIGKILL
        assert len(audit(out, complete=False)) == 2
        upgraded = schema_of("results").names[-1] in pq.read_table(out / "results").column_names
        add_a_job(out)
        assert sorted(row["objective"] for row in audit(out)) == [0, 1, 2]
        assert all(pq.read_table(out / table).schema.equals(schema_of(table)) for table in TABLES)
        if upgraded:
            break
    assert step >= 6


def test_a_folder_with_columns_of_a_newer_lotcut_is_read_and_not_written(tmp_path):
    older_shards(tmp_path, lambda rows: rows.append_column("later", pa.nulls(len(rows), pa.int64())))
    with pytest.raises(InputError, match="column 'later' needs a newer lotcut"):
        add_a_job(tmp_path)
    assert len(audit(tmp_path)) == len(read_table(tmp_path, "results")["later"]) == 2
