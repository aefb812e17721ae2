"""Branch-and-price for modes, with an enumeration of the choices of modes."""

from lotcut.solvers.data.arrays import ints
from lotcut.solvers.engine.search import search, standard_strands
from lotcut.solvers.modes.benders.enumeration import Enumeration
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.model import ModesModel
from lotcut.solvers.run import Run


def solve_auto(instance: ModesInstance, run: Run) -> None:
    modes = ModesModel(instance, run.step)
    model = modes.build()
    run.raise_bound(0.0)
    strands = [Enumeration(ints(product.demand for product in modes.products)), *standard_strands()]
    search(model, run, modes.decode, start=modes.first_solution(model), strands=strands)
