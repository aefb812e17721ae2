"""How a campaign is run, as opposed to what it solves. None of this enters a job's id."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from lotcut.cluster.machine import available_cores
from lotcut.cluster.runtime import is_connected
from lotcut.solvers import InputError
from lotcut.solvers.data.schema import Record
from lotcut.solvers.families import PROBLEMS, family_of, methods_of

_UNITS = {"": 2**20, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False)]


def _bytes(size: object) -> int:
    found = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?(?:([kmgt])i?b?)?", str(size).lower())
    if not found or not (amount := int(float(found[1]) * _UNITS[found[2] or ""])):
        raise ValueError(f"{str(size)[:40]!r} is no size; write it like 800M or 2G")
    return amount


class Settings(Record):
    workers: Annotated[int, Field(ge=1)] | None = None
    address: str | None = None
    shard: str = "0/1"
    lend: bool = True
    memory_limit: Annotated[int, BeforeValidator(_bytes)] | None = None
    retries: Annotated[int, Field(ge=0)] = 3
    retry_errors: bool = False
    allow_errors: bool = False
    worker_timeout: Annotated[_Seconds, Field(gt=0)] | None = None
    progress_file: Path | None = None
    checkpoint_seconds: Annotated[_Seconds, Field(gt=0)] = 30
    stop_seconds: Annotated[_Seconds, Field(gt=0)] = 10
    store_patience: _Seconds = 60
    metrics_port: Annotated[int, Field(ge=0, le=65535)] | None = None
    metrics_host: Annotated[str, Field(min_length=1)] = "127.0.0.1"
    pushgateway: str | None = None
    quiet: bool = False

    def starts_ray(self) -> bool:
        return not self.address and not is_connected()

    def cores(self) -> int | None:
        """The most cores to use. None on a cluster that may grow."""
        return self.workers or (available_cores() if self.starts_ray() else None)


def require_methods(uses: Mapping[tuple[str, str], set[str]]) -> None:
    """Refuse a method or a setting that no family has. One that only some lack costs those jobs."""
    for (name, settings), problems in uses.items():
        if (name, settings) == ("auto", "{}"):
            continue  # Asking a family loads its kernels, which the usual campaign can spare.
        kinds = _settings_of(name, sorted(problems)) or _settings_of(name, PROBLEMS)
        if not kinds:
            families = map(family_of, sorted(problems) or PROBLEMS)
            known = dict.fromkeys(method for family in families for method in methods_of(family.name))
            raise InputError(f"method: {name[:40]!r} is unknown; choose from {', '.join(known)}")
        faults = [_fault(kind, json.loads(settings)) for kind in kinds]
        if all(faults):
            raise InputError(f"settings of {name}: {faults[0]}")


def _settings_of(method: str, problems: Iterable[str]) -> list[type[Record]]:
    found = (methods_of(problem).get(method) for problem in problems)
    return [method.settings for method in found if method]


def _fault(kind: type[Record], settings: object) -> str | None:
    try:
        kind.parse(settings)
    except InputError as error:
        return f"{error} (it has: {', '.join(kind.model_fields) or 'none'})"
    return None
