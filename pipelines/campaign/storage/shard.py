"""One of several disjoint shares of a campaign's jobs."""

import re
from dataclasses import dataclass

from lotcut.solvers import InputError


@dataclass(frozen=True)
class Shard:
    index: int = 0
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        """N/N is 0/N, since some batch systems count their tasks from 0 and others from 1."""
        found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)
        if not found or int(found[2]) < max(1, int(found[1])):
            raise InputError(f"shard: {text[:40]!r} is not I/N with I from 0 to N - 1, or from 1 to N")
        return cls(int(found[1]) % int(found[2]), int(found[2]))

    @classmethod
    def of_file(cls, name: str) -> "Shard | None":
        """The shard whose name a file's name starts with."""
        found = re.match(r"([0-9]+)of([0-9]+)(\.|$)", name)
        return cls(int(found[1]), int(found[2])) if found else None

    def __str__(self) -> str:
        return f"{self.index}/{self.count}"

    @property
    def name(self) -> str:
        return f"{self.index}of{self.count}"

    def owns(self, job_id: str) -> bool:
        """By the id, not the position, so that shards stay disjoint even if their lists differ."""
        return int(job_id, 16) % self.count == self.index

    def overlaps(self, file_name: str) -> bool:
        """Whether the shard that has this file may hold jobs of this one."""
        other = self.of_file(file_name)
        return other is not None and (other == self or other.count != self.count)
