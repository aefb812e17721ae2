"""Published values, from an `optima.csv` in an instance's folder or the one above."""

import csv
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from lotcut.solvers import InputError, Instance
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.data.bounds import round_up
from lotcut.solvers.families import family_of
from lotcut.solvers.plates.instance import PlatesInstance

Row = Mapping[str, str]
_COST_COLUMNS = ("cost", "best_known", "plate_area")


@dataclass(frozen=True)
class Known:
    #: The least cost published.
    best: float
    #: No plan costs less.
    floor: float | None = None
    #: False where `best` is only thought to be reachable.
    reached: bool = True
    #: Of the best plan, where leftovers break ties. With `best` at the floor it is proved too.
    leftover_area: float | None = None


def known_value(file: Path, load: Callable[[], Instance]) -> Known | None:
    file = file.absolute()
    for folder in file.parents[:2]:
        table = folder / "optima.csv"
        if rows := _rows(table, file.relative_to(folder).as_posix()):
            instance = load()
            try:
                return next((_known(row, instance) for row in rows if _applies(row, instance)), None)
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{table}: the row of {file.name} cannot be read: {error}") from None
    return None


def _rows(table: Path, file: str) -> list[Row]:
    text = table.read_text(encoding="utf-8-sig", errors="replace") if table.is_file() else ""
    return [row for row in csv.DictReader(text.splitlines()) if row.get("file") == file]


def _applies(row: Row, instance: Instance) -> bool:
    """A value for plates holds for two stages without rotation, unless its row says otherwise."""
    if not isinstance(instance, PlatesInstance):
        return True
    rotation = "yes" if any(item.rotate for item in instance.items) else "no"
    return int(row.get("stages", 2)) == instance.stages and row.get("rotation", "no") == rotation


def _known(row: Row, instance: Instance) -> Known:
    if "optimum" in row:
        optimum = float(row["optimum"]) * _cost_of_one(instance)
        return Known(optimum, optimum, reached=row.get("basis") != "inferred")
    column = next((name for name in _COST_COLUMNS if name in row), "cost")
    # A value between two possible costs was rounded by its source, so it gets the benefit of the doubt.
    best = round_up(float(row[column]), float(family_of(instance.problem).cost_step(instance)))
    floor = best if row.get("proved") == "yes" else _number(row, "lower_bound")
    return Known(best, floor, leftover_area=_number(row, "leftover_area"))


def _number(row: Row, column: str) -> float | None:
    return float(row[column]) if row.get(column) else None


def _cost_of_one(instance: Instance) -> float:
    """An `optimum` counts bars or plates."""
    if isinstance(instance, CuttingInstance) and len(instance.stock) == 1:
        return float(instance.stock[0].price)
    if isinstance(instance, PlatesInstance) and len(instance.plates) == 1:
        return float(instance.plates[0].area)
    raise ValueError("an optimum counts bars or plates of one size; name the column cost instead")
