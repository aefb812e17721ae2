"""The `[benchmark]` table of a campaign file."""

from typing import Literal

from pydantic import Field

from lotcut.solvers.data.schema import Record


class BoundSpec(Record):
    """One model whose LP bound is tabulated."""

    method: str
    binary_setups: bool = False

    @property
    def label(self) -> str:
        return self.method + (", binary setups" if self.binary_setups else "")


class Versus(Record):
    """Methods that are compared with a baseline on each instance, all by their labels."""

    baseline: str
    methods: list[str]


Plot = Literal["gap", "solved", "profile"]
_USUAL_PLOTS: list[Plot] = ["gap", "solved"]


class Settings(Record):
    peers: list[Literal["packingsolver", "textbook-mip"]] = Field(default_factory=list)
    #: Beyond those that every table has.
    columns: list[str] = Field(default_factory=list)
    by: Literal["class", "instance", "method"] = "class"
    #: One table for each of these columns, with the methods across, in place of the long table.
    side_by_side: list[str] = Field(default_factory=list)
    plots: list[Plot] = _USUAL_PLOTS
    bounds: list[BoundSpec] = Field(default_factory=list)
    versus: Versus | None = None
    #: The titles of the tables that go into the docs, if not all do. The output has every one.
    docs: list[str] | None = None
    #: A paper's own times, by class and instance, for the column of that name.
    published_seconds: dict[str, dict[str, float]] = Field(default_factory=dict)
    #: Instances whose published value is shown but not audited against, each with the reason.
    disputed: dict[str, str] = Field(default_factory=dict)
