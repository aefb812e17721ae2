"""An integer program with products of variables, for SCIP in its child process."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lotcut.solvers.backends.child import Send
from lotcut.solvers.backends.mip import MipJob


class SumOfProducts(NamedTuple):
    """The variable `total` equals the sum of its (coefficient, variable, variable) terms."""

    total: int
    terms: list[tuple[float, int, int]]


@dataclass(frozen=True)
class BilinearJob(MipJob):
    sums: tuple[SumOfProducts, ...] = ()

    def run(self, seconds: float, send: Send) -> None:
        deadline = time.monotonic() + seconds
        # Only the child needs SCIP.
        from pyscipopt import quicksum

        from lotcut.solvers.backends.scip import load, optimise

        scip, variables = load(self.program)
        scip.setParam("nlpi/ipopt/optfile", str(Path(__file__).with_name("ipopt.opt")))
        for total, terms in self.sums:
            products = quicksum(factor * variables[left] * variables[right] for factor, left, right in terms)
            scip.addCons(products == variables[total])
        optimise(scip, variables, self, deadline, send)
