"""Splits a stock's patterns by how often they are cut, so that the LP sees `min_run` and `pattern_cost`.

A column that stands for a whole run of one length is Vanderbeck's (2000). Long runs come in ranges.
"""

from typing import NamedTuple


class RunLengths(NamedTuple):
    least: int
    most: int

    @property
    def bars(self) -> int:
        """The bars that one column stands for: a whole run, or in a range a single bar."""
        return self.least if self.least == self.most else 1


def run_lengths(min_run: int, longest: int, priced: bool, most_blocks: int) -> list[RunLengths]:
    """At most `most_blocks` classes, from which every run up to `longest` can be made."""
    if longest < min_run:
        return []
    if not priced:
        # Any longer run is a sum of these, and where patterns cost nothing it is as good.
        lengths = range(min_run, min(longest, 2 * min_run - 1) + 1)
        return (
            [RunLengths(n, n) for n in lengths]
            if len(lengths) <= most_blocks
            else [RunLengths(min_run, longest)]
        )
    classes, least = list[RunLengths](), min_run
    while least <= longest:
        blocks = most_blocks - len(classes)
        most = longest if blocks == 1 else max(least, int(least * (longest / least) ** (1 / blocks)) - 1)
        classes.append(RunLengths(least, most))
        least = most + 1
    return classes
