"""One driver a shard, and no lock that outlives its driver."""

import contextlib
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotcut.pipelines.campaign.storage import lease
from lotcut.pipelines.campaign.storage.journal import Journal
from lotcut.pipelines.campaign.storage.lease import BusyError, LeaseLostError
from lotcut.pipelines.campaign.storage.shard import Shard
from tests.cluster.support import TIMEOUT, wait_for
from tests.pipelines.campaign.support import audit, open_journal, outcome


@pytest.fixture
def foreign_claim(tmp_path):
    """Writes the claim of a driver on another machine, as that driver would."""
    with open_journal(tmp_path):
        path = tmp_path / "_lotcut/drivers/0of2.abc.json"
    return lambda: path.write_text(
        json.dumps({"host": "node7", "machine": "?", "pid": 1, "beat": time.time()})
    )


@pytest.fixture
def short_lease(monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.5)


@pytest.mark.parametrize(("first", "second"), [("0/1", "0/1"), ("0/2", "2/2"), ("0/2", "1/3")])
def test_overlapping_shards_are_refused(tmp_path, first, second):
    with open_journal(tmp_path, first) as journal:
        with pytest.raises(BusyError, match="another driver is running"), open_journal(tmp_path, second):
            pass
        journal.commit([outcome(0)])
    assert len(audit(tmp_path)) == 1


def test_of_drivers_that_start_together_exactly_one_runs(tmp_path):
    start, decided = threading.Barrier(4), threading.Barrier(4)

    def drive(_):
        start.wait()
        with contextlib.suppress(BusyError), open_journal(tmp_path):
            decided.wait(TIMEOUT)
            return True
        decided.wait(TIMEOUT)
        return False

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(drive, range(4))) == 1


def test_a_silent_driver_on_another_machine_is_taken_over(tmp_path, foreign_claim, short_lease, capsys):
    foreign_claim()
    with open_journal(tmp_path):
        assert "process 1 on node7" in capsys.readouterr().out
    assert not list((tmp_path / "_lotcut/drivers").iterdir())


@pytest.mark.parametrize("shard", ["0/2", "1/2"], ids=["its own shard", "another shard of another version"])
def test_a_beating_driver_on_another_machine_is_respected(tmp_path, foreign_claim, shard):
    """It beats once the newcomer has begun to watch it."""
    foreign_claim()
    with pytest.raises(BusyError):
        Journal(tmp_path, Shard.parse(shard)).claim(on_note=lambda _: foreign_claim())


def test_a_driver_that_was_taken_for_dead_writes_no_more(tmp_path, foreign_claim, short_lease):
    with pytest.raises(LeaseLostError), open_journal(tmp_path) as journal:
        claims = tmp_path / "_lotcut/drivers"
        wait_for(lambda: [path.unlink() for path in claims.iterdir()] == [] and journal.lease.lost)
        foreign_claim()
        journal.commit([outcome(0)])
    assert audit(tmp_path) == []
