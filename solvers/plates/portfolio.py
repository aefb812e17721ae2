"""How a search for plates divides its work."""

from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import standard_strands
from lotcut.solvers.plates.heuristics.packing import Goal
from lotcut.solvers.plates.heuristics.ruin_and_recreate import RuinAndRecreate
from lotcut.solvers.plates.model import PlatesModel
from lotcut.solvers.run import Run


def strands_for(plates: PlatesModel, goals: list[Goal], run: Run) -> list[Strand]:
    return [RuinAndRecreate(plates, goals, run.options.seed), *standard_strands()]
