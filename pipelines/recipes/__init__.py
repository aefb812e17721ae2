"""Random instances that follow the recipes of the published studies, and a mill's order book."""

from typing import Any

from lotcut.pipelines.recipes.hoto import Hoto
from lotcut.pipelines.recipes.leao import Leao
from lotcut.pipelines.recipes.modes import Modes
from lotcut.pipelines.recipes.order_book import OrderBook
from lotcut.pipelines.recipes.poltroniere import Poltroniere
from lotcut.pipelines.recipes.recipe import Recipe
from lotcut.solvers import InputError, Instance, parse_instance

RECIPES: dict[str, type[Recipe]] = {
    "leao": Leao,
    "poltroniere": Poltroniere,
    "hoto": Hoto,
    "modes": Modes,
    "order_book": OrderBook,
}


def generate(name: str, /, **settings: Any) -> Instance:
    """Draw one instance. The same settings always give the same instance; values may be text."""
    if name not in RECIPES:
        raise InputError(f"recipe: {name[:40]!r} is unknown; choose from {', '.join(RECIPES)}")
    try:
        recipe = RECIPES[name].parse(settings)
        return parse_instance({"name": recipe.label(name), **recipe.draw()})
    except InputError as error:
        raise InputError(
            f"recipe {name}: {error} (it has: {', '.join(RECIPES[name].model_fields)})"
        ) from None
