"""Why an order cannot be built, in the user's terms."""

from collections.abc import Iterator, Mapping

from lotcut.solvers.data.fields import number_text
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.search import configuration_for, drive, standard_strands
from lotcut.solvers.infeasibility.shortage import between, counted, joined, named
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.modes.instance import Material, Mode, ModesInstance
from lotcut.solvers.modes.model import ModesModel
from lotcut.solvers.run import Run


def evident_shortage(instance: ModesInstance) -> str | None:
    """A product that no mode can build, if there is one."""
    materials = {material.name: material for material in instance.materials}
    for product in instance.products:
        if product.demand and all(next(_faults(mode, materials), "") for mode in product.modes):
            faults = [next(_faults(mode, materials)) for mode in product.modes]
            return (
                f"product {product.name!r} cannot be built: {joined(faults) if faults else 'it has no mode'}"
            )
    return None


def _faults(mode: Mode, materials: Mapping[str, Material]) -> Iterator[str]:
    needs = f"mode {mode.name!r} needs"
    for name, length in ((part.material, part.length) for part in mode.parts if part.count):
        over = length - materials[name].length
        if over > 0:
            yield (
                f"{needs} a part of {number_text(length)} from material {name!r}, "
                f"whose bars are {number_text(over)} too short"
            )
        elif materials[name].available == 0:
            yield f"{needs} material {name!r}, of which none is available"


def explain_infeasible(instance: ModesInstance, run: Run) -> None:
    """After a search has found no plan possible, and nothing evident: how many more bars would do."""
    modes = ModesModel(instance)
    limited = [bar.material.name for bar in modes.bars if bar.material.available is not None]
    run.reason = f"too little stock: no mix of modes can be cut from the bars of {named('material', limited)}"

    def find_fewest_extra_bars(_: ModesInstance, side: Run) -> None:
        setup = configuration_for(modes.build(overdraft=True), side)
        hub = Hub(setup, side, standard_strands(), lambda solution: solution.objective, lambda bound: None)
        drive(hub)
        if hub.incumbent is not None:
            extras = zip(modes.bars, hub.incumbent.values[-len(modes.bars) :].round().tolist(), strict=True)
            more = [
                f"{counted(int(extra), 'more bar')} of {bar.material.name!r} "
                f"({bar.material.available} available)"
                for bar, extra in extras
                if extra
            ]
            short = between(hub.bound, hub.objective, "bar")
            run.reason = f"the stock is {short} short in any mix of modes; {joined(more)} would do"

    side_solve(instance, run, find_fewest_extra_bars)
