"""The commit protocol, with the writer really killed at each of its steps."""

import itertools
import resource
import signal
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lotcut.pipelines.campaign.storage import parts
from lotcut.pipelines.campaign.storage.reader import read_results
from lotcut.pipelines.campaign.storage.shard import Shard
from lotcut.solvers import InputError
from tests.pipelines.campaign.support import audit, die_at_step, exit_code, open_journal, outcome


def finish(out, shard="0/1"):
    """What a driver does: commit the jobs 1 to 4 that are missing, two at a time."""
    with open_journal(out, shard, retry_errors=True) as journal:
        stored = set(read_results(out)["job_id"].to_pylist())
        missing = [job for job in map(outcome, (1, 2, 3, 4)) if job["job_id"] not in stored]
        missing = [job for job in missing if Shard.parse(shard).owns(job["job_id"])]
        for batch in filter(None, (missing[:2], missing[2:])):
            journal.commit(batch)


def begin_with_an_error(out):
    with open_journal(out) as journal:
        journal.commit([outcome(0), outcome(1, "error")])


def die_in_mid_write(out, size):
    """The kernel ends the process once a file has reached that size."""
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    finish(out)


def assert_complete(out):
    assert sorted((row["objective"], row["status"]) for row in audit(out)) == [
        (n, "optimal") for n in range(5)
    ]
    assert pq.read_table(out / "cuts").num_rows == 10
    assert not [*(out / "_lotcut/tmp").iterdir(), *(out / "_lotcut/journal").iterdir()]


def test_sigkill_before_any_write_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 14_000)  # So that one commit starts a new file.
    for step in itertools.count():
        out = tmp_path / str(step)
        begin_with_an_error(out)
        if (code := exit_code(die_at_step, finish, out, step)) == 0:
            break
        assert code == -signal.SIGKILL
        assert 0 in [row["objective"] for row in audit(out, complete=False)]
        finish(out)
        assert_complete(out)
    assert step > 15


@pytest.mark.parametrize("size", [50, 3_000, 8_000, 13_000])
def test_death_in_the_middle_of_a_file_loses_nothing(tmp_path, size):
    begin_with_an_error(tmp_path)
    assert exit_code(die_in_mid_write, tmp_path, size) == -signal.SIGXFSZ
    assert [path.stat().st_size for path in (tmp_path / "_lotcut/tmp").iterdir()] == [size]
    audit(tmp_path, complete=False)
    finish(tmp_path)
    assert_complete(tmp_path)


def test_a_half_done_commit_is_finished_and_not_solved_again(tmp_path):
    begin_with_an_error(tmp_path)
    exit_code(die_at_step, finish, tmp_path, 5)
    assert len(audit(tmp_path, complete=False)) == 1
    with open_journal(tmp_path):
        assert [row["objective"] for row in audit(tmp_path)] == [0, 1, 2]


def test_shards_take_over_from_a_killed_driver_together(tmp_path):
    """They share its journal and its error rows, and neither may undo the other's repair."""
    begin_with_an_error(tmp_path)
    with open_journal(tmp_path) as journal:
        journal.commit([outcome(3, "error"), outcome(4, "error")])
    exit_code(die_at_step, finish, tmp_path, 5)
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda shard: finish(tmp_path, shard), ["0/3", "1/3", "2/3"]))
    assert_complete(tmp_path)


def test_shards_retry_errors_of_one_file_together(tmp_path):
    with open_journal(tmp_path) as journal:
        journal.commit([outcome(0), *(outcome(number, "error") for number in (1, 2, 3, 4))])
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda shard: finish(tmp_path, shard), ["0/3", "1/3", "2/3"]))
    assert_complete(tmp_path)


def test_a_checkpoint_goes_with_the_result_but_outlasts_an_error(tmp_path):
    solved, failed = outcome(1), outcome(2, "error")
    with open_journal(tmp_path) as journal:
        journal.save_checkpoints({solved["job_id"]: b"one", failed["job_id"]: b"two"})
        journal.commit([solved, failed])
    assert [path.read_bytes() for path in (tmp_path / "checkpoints").iterdir()] == [b"two"]


@pytest.mark.parametrize(
    ("metadata", "cause"),
    [(None, "lotcut did not write this file"), ({"lotcut.format_version": "99"}, "needs a newer lotcut")],
)
def test_foreign_tables_are_refused_untouched(tmp_path, metadata, cause):
    (tmp_path / "results").mkdir()
    pq.write_table(pa.table({"x": [1]}, metadata=metadata), tmp_path / "results/theirs.parquet")
    with pytest.raises(InputError, match=cause), open_journal(tmp_path):
        pass
    assert [path.name for path in tmp_path.rglob("*")] == ["results", "theirs.parquet"]


def test_other_file_systems_follow_the_same_protocol(tmp_path):
    """`dir` is neither local nor an object store, so it writes and renames through fsspec."""
    for url in (f"memory://{tmp_path}", f"dir://out::file://{tmp_path}"):
        begin_with_an_error(url)
        finish(url)
        assert sorted(read_results(url)["objective"].to_pylist()) == [0, 1, 2, 3, 4]
    assert_complete(tmp_path / "out")
