"""What every recipe has."""

from random import Random
from typing import Annotated, Any

from pydantic import Field

from lotcut.solvers import InputError
from lotcut.solvers.data import limits
from lotcut.solvers.data.schema import Record

Data = dict[str, Any]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Periods = Annotated[int, Field(ge=1, le=limits.MAX_PERIODS)]
Kinds = Annotated[int, Field(ge=1, le=limits.MAX_STOCKS)]


class Recipe(Record):
    """The fields are the settings."""

    def draw(self) -> Data:
        """The fields of the instance."""
        raise NotImplementedError

    def label(self, name: str) -> str:
        """A name such as leao-T5-K8-seed1, from the settings that were given."""
        given = [(key, value) for key, value in self if key in self.model_fields_set]
        words = [value if isinstance(value, str) else f"{key}{value + 0}" for key, value in given]
        return "-".join([name, *words])


def stream(*key: object) -> Random:
    """A random stream of its own for each class and seed, the same on every platform."""
    return Random("-".join(map(str, key)))


def require_item_periods(rows: int, periods: int) -> None:
    """Refuse before drawing what the instance would refuse after."""
    if rows * periods > limits.MAX_ITEM_PERIODS:
        raise InputError(
            f"{periods:,} periods of up to {rows:,} items and runs are above "
            f"the limit of {limits.MAX_ITEM_PERIODS:,} in all"
        )
