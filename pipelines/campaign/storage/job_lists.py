"""Records which jobs a campaign has, so that its folder tells what is missing.

Each shard lists its own jobs, and names a list of all the jobs that it saw. Equal lists are one file.
"""

import hashlib
import itertools
import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from lotcut.pipelines.campaign.storage.location import Location
from lotcut.pipelines.campaign.storage.shard import Shard

JOB_LISTS = "_lotcut/jobs"
WHOLE_LISTS = "_lotcut/all-jobs"
#: As many as a Kubernetes Job can run at once.
_MOST_SHARDS_LISTED = 100_000


@dataclass(frozen=True)
class Listed:
    job_ids: set[str]
    #: Each as I/N, counting from 0.
    shards_not_started: list[str]


def write_job_list(location: Location, shard: Shard, own: Iterable[str], others: Collection[str]) -> None:
    """It takes the place of the lists of any other split."""
    record: dict[str, object] = {"job_ids": (own := list(own))}
    if others:
        whole = json.dumps({"job_ids": sorted([*own, *others])}).encode()
        record["all_jobs"] = name = f"{hashlib.sha256(whole).hexdigest()[:24]}.json"
        if name not in location.names(WHOLE_LISTS):
            location.put({f"{WHOLE_LISTS}/{name}": whole}, create_folder=True)
    location.put({f"{JOB_LISTS}/{shard.name}.json": json.dumps(record).encode()})
    for name in location.names(JOB_LISTS):
        if name != f"{shard.name}.json" and shard.overlaps(name):
            location.remove(f"{JOB_LISTS}/{name}")


def read_job_lists(location: Location) -> Listed:
    started = {shard: name for name in location.names(JOB_LISTS) if (shard := Shard.of_file(name))}
    records = [_read(location, f"{JOB_LISTS}/{name}") for name in started.values()]
    wholes = {record["all_jobs"] for record in records if "all_jobs" in record}
    records += [_read(location, f"{WHOLE_LISTS}/{name}") for name in wholes]
    shards = (
        Shard(index, count) for count in sorted({one.count for one in started}) for index in range(count)
    )
    absent = itertools.islice((str(shard) for shard in shards if shard not in started), _MOST_SHARDS_LISTED)
    return Listed({job_id for record in records for job_id in record.get("job_ids", ())}, list(absent))


def _read(location: Location, name: str) -> dict[str, Any]:
    return dict(json.loads(location.get(name) or b"{}"))
