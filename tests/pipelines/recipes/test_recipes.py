"""The recipes draw what the papers describe, and refuse settings that make no sense."""

import runpy

import pytest

from lotcut.pipelines import generate
from lotcut.solvers import InputError, parse_instance
from tests.support import shared_path

CASES = [
    ("leao", {"T": 3, "K": 12, "seed": 4, "density": 0.7}),
    ("leao", {"single": 1}),
    ("poltroniere", {"T": 12, "K": 6, "N": 20, "slack": 1.1}),
    ("poltroniere", {"seed": 3, "waste": "per_cm"}),
    ("hoto", {"groups": 9, "seed": 2}),
    ("modes", {"NI": 10, "NK": 4, "NM": 3, "size": "small", "cost": "homogeneous"}),
]


@pytest.mark.parametrize(("name", "settings"), CASES)
def test_an_independent_generator_draws_the_same_instance(name, settings):
    instance = generate(name, **settings)
    reference = runpy.run_path(str(shared_path("tools/recipes.py")))[name](**settings)
    assert instance == parse_instance(reference | {"name": instance.name})


@pytest.mark.parametrize(("name", "settings"), CASES)
def test_the_settings_alone_decide_the_instance(name, settings):
    instance = generate(name, **settings)
    assert generate(name, **{key: str(value) for key, value in settings.items()}) == instance
    other = generate(name, **settings | {"seed": 77})
    assert other.model_copy(update={"name": instance.name}) != instance


def test_pooling_keeps_the_items():
    apart, pooled = generate("leao", seed=3), generate("leao", seed=3, single=1)
    assert [item for grade in apart.grades for item in grade.items] == pooled.grades[0].items
    assert pooled.name == "leao-seed3-single1"


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("lean", {}, "choose from leao"),
        ("leao", {"t": 3}, "t: unknown field .it has: T, K"),
        ("leao", {"T": 0}, "T: "),
        ("leao", {"density": "nan"}, "density: "),
        ("leao", {"T": 2000, "K": 1000}, "above the limit"),
        ("poltroniere", {"N": 102}, "N: "),
        ("poltroniere", {"waste": "per_roll"}, "waste: "),
        ("modes", {"size": "huge"}, "size: "),
    ],
)
def test_bad_settings_are_named(name, settings, message):
    with pytest.raises(InputError, match=message):
        generate(name, **settings)


@pytest.mark.parametrize("costs", ["setups", "no_surplus", "cheap_rolls", "free_rolls", "seasonal"])
def test_other_costs_change_an_order_book_but_not_its_orders(costs):
    def orders(mill):
        return [(item.width, item.demand) for grade in mill.grades for item in grade.items]

    drawn, other = generate("order_book", seed=2, K=3), generate("order_book", seed=2, K=3, costs=costs)
    assert orders(other) == orders(drawn)
    assert other.grades != drawn.grades
