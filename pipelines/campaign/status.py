"""Where a campaign stands, as its folder tells."""

import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

from lotcut.pipelines.campaign.storage.failures import refusal_as_bad_input
from lotcut.pipelines.campaign.storage.job_lists import read_job_lists
from lotcut.pipelines.campaign.storage.journal import CHECKPOINTS
from lotcut.pipelines.campaign.storage.lease import LEASE_SECONDS, is_alive, read_claims
from lotcut.pipelines.campaign.storage.location import Location, Url
from lotcut.pipelines.campaign.storage.reader import read_table
from lotcut.pipelines.campaign.storage.schema import STATUSES
from lotcut.pipelines.campaign.storage.shard import Shard

_COLUMNS = ["job_id", "instance", "label", "seed", "status", "gap", "seconds", "error", "finished_at"]
_MOST_SHARDS_SHOWN = 50


@dataclass(frozen=True)
class Status:
    #: The stored results, and the jobs of the latest command that have none.
    jobs: int
    finished: int
    running: int
    pending: int
    #: Unfinished jobs that have a checkpoint.
    checkpoints: int
    statuses: dict[str, int]
    mean_gap: float | None
    max_gap: float | None
    seconds: float
    last_result: str | None
    drivers: list[dict[str, Any]]
    shards_not_started: list[str]
    errors: list[dict[str, Any]]

    def unstarted_text(self) -> str | None:
        shown, rest = (
            self.shards_not_started[:_MOST_SHARDS_SHOWN],
            self.shards_not_started[_MOST_SHARDS_SHOWN:],
        )
        more = f" and {len(rest):,} more" if rest else ""
        return f"Shards that have not started: {', '.join(shown)}{more}" if shown else None


def read_status(url: Url) -> Status:
    rows = read_table(url, "results", _COLUMNS).to_pylist()
    location = Location(url)
    with refusal_as_bad_input():
        listed = read_job_lists(location)
        saved = {name.partition(".")[0] for name in location.names(CHECKPOINTS)}
        drivers = _drivers(location)
    missing = listed.job_ids - {row["job_id"] for row in rows}
    counts = Counter(row["status"] for row in rows)
    gaps = [row["gap"] for row in rows if row["gap"] is not None]
    running = min(len(missing), sum(driver["running"] for driver in drivers))
    return Status(
        jobs=len(rows) + len(missing),
        finished=len(rows),
        running=running,
        pending=len(missing) - running,
        checkpoints=len(saved & missing),
        statuses={status: counts[status] for status in STATUSES if counts[status]},
        mean_gap=sum(gaps) / len(gaps) if gaps else None,
        max_gap=max(gaps, default=None),
        seconds=sum(row["seconds"] or 0 for row in rows),
        last_result=max(row["finished_at"] for row in rows).isoformat(timespec="seconds") if rows else None,
        drivers=drivers,
        shards_not_started=listed.shards_not_started,
        errors=[
            {name: row[name] for name in ("job_id", "instance", "label", "seed", "error")}
            for row in rows
            if row["status"] == "error"
        ],
    )


def _drivers(location: Location) -> list[dict[str, Any]]:
    drivers = []
    for name, claim in read_claims(location, Shard().overlaps).items():
        alive = is_alive(name, claim)
        if alive or (alive is None and time.time() - claim.get("beat", 0) < LEASE_SECONDS):
            shard = str(Shard.of_file(name.rpartition("/")[2]))
            drivers.append({"shard": shard, **{key: claim[key] for key in ("host", "pid", "running")}})
    return drivers
