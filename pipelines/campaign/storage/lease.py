"""Lets one driver at a time write a shard, and outlives no driver for long.

It needs no more of a store than that a listing shows what was written: a driver writes its claim,
then looks for others, and steps back if it finds one. Of two that race, at least one sees the other.
"""

import contextlib
import json
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from lotcut.pipelines.campaign.storage.failures import StoreError
from lotcut.pipelines.campaign.storage.location import Location
from lotcut.solvers import InputError

DRIVERS = "_lotcut/drivers"
#: A claim from another machine that has not changed for this long has lost its driver.
LEASE_SECONDS = 30.0
_BEATS_A_LEASE = 10

Claim = dict[str, Any]
_held_here: set[str] = set()


class BusyError(InputError):
    """Another driver is at work on the same jobs."""


class LeaseLostError(OSError):
    """Another driver has taken this one for dead."""


class Lease:
    def __init__(self, location: Location, scope: str, conflicts: Callable[[str], bool]) -> None:
        """`scope` starts the claim's file name. `conflicts` says whether another name excludes this one."""
        self._location, self._conflicts = location, conflicts
        self._name = f"{DRIVERS}/{scope}.{uuid.uuid4().hex}.json"
        self._lock = threading.Lock()
        self._released = threading.Event()
        self._renewed_at = 0.0
        self.lost = False
        #: Travels with the heartbeat, for `campaign status`.
        self.running = 0

    def acquire(self, on_note: Callable[[str], None] = lambda _: None) -> None:
        _held_here.add(self._name)
        while True:
            self._clear_dead_rivals(on_note)
            with self._lock:
                self._require_held()
                self._renewed_at = time.time()
                self._write_claim()
            if not self._rivals():
                break
            self._location.remove(self._name)
            time.sleep(random.uniform(0.02, 0.5))
        threading.Thread(target=self._beat, name="lotcut-lease", daemon=True).start()

    def confirm(self) -> None:
        """Call before each write: raises unless the lease is sure to last through it."""
        self._require_held()
        if not 0 <= time.time() - self._renewed_at < LEASE_SECONDS / 2:
            self._renew()

    def release(self) -> None:
        self._released.set()
        _held_here.discard(self._name)
        with self._lock, contextlib.suppress(StoreError):
            self._location.remove(self._name)

    def _beat(self) -> None:
        while not self._released.wait(LEASE_SECONDS / _BEATS_A_LEASE) and not self.lost:
            with contextlib.suppress(StoreError, LeaseLostError):
                self._renew()

    def _renew(self) -> None:
        with self._lock:
            started = time.time()
            self._require_own_claim()
            self._write_claim()
            if time.time() - self._renewed_at > LEASE_SECONDS * 0.8:
                time.sleep(LEASE_SECONDS / 20)  # Another driver may be taking over at this moment.
                self.lost = bool(self._rivals())
                self._require_own_claim()
            self._renewed_at = started

    def _require_own_claim(self) -> None:
        self._require_held()
        if self._location.get(self._name) is None:
            if not self._location.names("results"):
                raise StoreError(f"{self._location.name} cannot be written: the campaign's files are gone")
            self.lost = self._location.get(self._name) is None
            self._require_held()

    def _require_held(self) -> None:
        if self.lost or self._released.is_set():
            raise LeaseLostError(f"{self._location.name}: another driver has taken over this campaign")

    def _write_claim(self) -> None:
        claim = {
            "host": socket.gethostname(),
            "machine": _machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
            "beat": time.time(),
            "running": self.running,
        }
        files = {self._name: json.dumps(claim).encode()}
        try:
            self._location.put(files)
        except StoreError:  # A driver that has just won may have swept away the temporary file.
            self._location.put(files)

    def _rivals(self) -> dict[str, Claim]:
        claims = read_claims(self._location, self._conflicts)
        return {name: claim for name, claim in claims.items() if name != self._name}

    def _clear_dead_rivals(self, on_note: Callable[[str], None]) -> None:
        """Clocks differ between machines, so a foreign claim is judged by watching it."""
        first_seen: dict[str, tuple[Claim, float]] = {}
        while rivals := self._rivals():
            for name, claim in rivals.items():
                alive, is_new = is_alive(name, claim), name not in first_seen
                earlier, since = first_seen.setdefault(name, (claim, time.monotonic()))
                who = f"process {claim.get('pid')} on {claim.get('host')}"
                if claim != earlier or (alive and time.monotonic() - since > 0.5):
                    raise BusyError(
                        f"{self._location.name}: another driver is running this campaign ({who}); "
                        "wait for it, or give each driver its own --shard I/N, "
                        "with the same N and version of lotcut"
                    )
                if alive is False or time.monotonic() - since > LEASE_SECONDS:
                    self._location.remove(name)
                elif alive is None and is_new:
                    on_note(f"Waiting up to {LEASE_SECONDS:.0f} s for a sign of life from {who}")
            time.sleep(0.2)


def read_claims(location: Location, wanted: Callable[[str], bool]) -> dict[str, Claim]:
    """The claims with the wanted file names."""
    claims: dict[str, Claim] = {}
    for name in location.names(DRIVERS):
        if wanted(name) and (data := location.get(f"{DRIVERS}/{name}")) is not None:
            claims[f"{DRIVERS}/{name}"] = {}
            with contextlib.suppress(ValueError, TypeError):
                claims[f"{DRIVERS}/{name}"] = dict(json.loads(data))
    return claims


def is_alive(name: str, claim: Claim) -> bool | None:
    """Whether a claim's driver runs. None if this machine cannot tell."""
    if claim.get("machine") != _machine():
        return None
    if claim["pid"] == os.getpid():
        return name in _held_here
    try:
        process = psutil.Process(claim["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return True if abs(process.create_time() - claim["started"]) < 1 else None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def _machine() -> str:
    """Equal where process ids mean the same: containers may share a host name and not their ids."""
    marks = [socket.gethostname()]
    with contextlib.suppress(OSError):
        marks += [
            Path("/proc/sys/kernel/random/boot_id").read_text().strip(),
            os.readlink("/proc/self/ns/pid"),
        ]
    return " ".join(marks)
