"""Reads a command's instance and tells the user what was read."""

import os
import time
from dataclasses import dataclass
from typing import Any

from lotcut.pipelines.cli.console import say
from lotcut.pipelines.cli.reading_limit import reading_limit
from lotcut.pipelines.readers import ReadOptions, load
from lotcut.pipelines.readers.read import Reading, read_source
from lotcut.pipelines.readers.source import Source, shown_name
from lotcut.solvers import Instance


@dataclass(frozen=True)
class Input:
    reading: Reading
    #: Every file that went into it, none of which may be overwritten.
    files: list[str]
    seconds: float

    @property
    def instance(self) -> Instance:
        return self.reading.instance


def read_input(file: str, options: dict[str, Any], time_limit: float | None = None) -> Input:
    started = time.monotonic()
    files: list[str] = []

    def fetch(location: str) -> bytes:
        data = load(location)
        files.append(os.path.expanduser(location.removeprefix("file://")))
        return data

    def note(text: str) -> None:
        say(f"{shown_name(file)}: {text}")

    source = Source(fetch(file), file, note, fetch)
    with reading_limit(shown_name(file), len(source.data), time_limit):
        reading = read_source(source, ReadOptions.parse(options))
    return Input(reading, files, time.monotonic() - started)
