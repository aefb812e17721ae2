"""A table stays readable while its newest file is rewritten."""

import itertools
import multiprocessing

import pyarrow as pa
import pyarrow.parquet as pq

from lotcut.pipelines.campaign.storage import parts
from tests.pipelines.campaign.support import audit, database, open_journal, outcome, read_all_ways


def test_tables_read_before_the_first_result(tmp_path):
    with open_journal(tmp_path):
        assert audit(tmp_path) == []
    for table in ("results", "progress", "cuts"):
        assert pq.read_table(tmp_path / table).schema.metadata[b"lotcut.format_version"] == b"1"


def test_an_old_footer_still_fits_the_rewritten_file(tmp_path):
    """DuckDB reads the footer, and then opens the file again for the data."""
    part = tmp_path / "results" / "part-0of1-00000.parquet"
    with open_journal(tmp_path) as journal:
        journal.commit([outcome(1), outcome(2, "error")])
        footer, before = pq.read_metadata(part), pq.read_table(part)
        journal.commit([outcome(3)])
    with open_journal(tmp_path, retry_errors=True):
        assert pq.ParquetFile(pa.BufferReader(part.read_bytes()), metadata=footer).read() == before
    assert [row["objective"] for row in audit(tmp_path)] == [1, 3]


def test_a_full_file_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 20_000)
    for first in (0, 6):  # A rerun goes on with the newest file.
        with open_journal(tmp_path) as journal:
            for number in range(first, first + 6):
                journal.commit([outcome(number)])
    sizes = [path.stat().st_size for path in sorted((tmp_path / "results").iterdir())]
    assert len(sizes) > 1
    assert all(20_000 <= size < 30_000 for size in sizes[:-1])
    assert [row["objective"] for row in audit(tmp_path)] == list(range(12))


def test_results_that_trickle_in_still_share_files(tmp_path):
    """One commit a job is the worst case, and 1,000 jobs may leave 50 files."""
    with open_journal(tmp_path) as journal:
        for number in range(25):
            journal.commit([outcome(number)])
    assert len(list((tmp_path / "results").iterdir())) == 1


def _commit_one_by_one(out, enough):
    with open_journal(out) as journal:
        for number in itertools.takewhile(lambda _: not enough.is_set(), itertools.count()):
            journal.commit([outcome(number)])


def test_readers_meet_no_torn_file_and_no_job_twice(tmp_path):
    """The writer goes on until the readers have met the table in many states."""
    with open_journal(tmp_path):
        read_all_ways(tmp_path, "results")
    fork, counts = multiprocessing.get_context("fork"), set()
    enough = fork.Event()
    writer = fork.Process(target=_commit_one_by_one, args=(tmp_path, enough))
    writer.start()
    try:
        while len(counts) < 25:
            assert writer.is_alive()
            queried = database().sql(f"SELECT objective FROM '{tmp_path}/results/*.parquet'").fetchall()
            read = pq.read_table(tmp_path / "results")["objective"].to_pylist()
            for numbers in ([row[0] for row in queried], read):
                assert len(set(numbers)) == len(numbers)
                counts.add(len(numbers))
    finally:
        enough.set()
        writer.join()
    assert writer.exitcode == 0
    assert len(audit(tmp_path)) >= max(counts)
