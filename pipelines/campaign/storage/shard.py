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

    @property
    def name(self) -> str:
        return f"{self.index}of{self.count}"

    def owns(self, job_id: str) -> bool:
        """By the id, not the position, so that shards stay disjoint even if their lists differ."""
        return int(job_id, 16) % self.count == self.index

    def overlaps(self, name: str) -> bool:
        """Whether the shard of that name may hold jobs of this one."""
        return name == self.name or ("of" in name and name.partition("of")[2] != str(self.count))
