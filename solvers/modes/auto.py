"""Branch-and-price for modes, beside a Benders decomposition."""

from lotcut.solvers.data.arrays import ints
from lotcut.solvers.engine.search import search, standard_strands
from lotcut.solvers.modes.benders.enumeration import Enumeration
from lotcut.solvers.modes.benders.master_program import MasterProgram
from lotcut.solvers.modes.benders.subproblems import SharedSubproblems
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.model import ModesModel
from lotcut.solvers.run import Run


def solve_auto(instance: ModesInstance, run: Run) -> None:
    modes = ModesModel(instance, run.step, run.clock)
    model = modes.build()
    run.raise_bound(0.0)
    demands, shared = ints(product.demand for product in modes.products), SharedSubproblems()
    strands = [Enumeration(demands, shared), MasterProgram(shared), *standard_strands()]
    search(model, run, modes.decode, start=modes.first_solution(model), strands=strands)
