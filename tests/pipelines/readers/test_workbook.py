"""Every family goes into a workbook and comes back the same, also after a planner has edited it."""

import io
import json

import openpyxl
import pytest

from lotcut.pipelines import generate
from lotcut.pipelines.readers.tables.writer import workbook_bytes
from lotcut.solvers import InputError, parse_instance
from tests.pipelines.readers.support import read, refusal, saved, workbook
from tests.solvers.coils.enumeration import random_plant_order
from tests.solvers.cutting.enumeration import random_ruled_order
from tests.solvers.mill.enumeration import random_plant
from tests.solvers.plates.enumeration import random_shop_order
from tests.support import example


def edited(name, sheet, **cells):
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(parse_instance(example(name)))))
    for cell, value in cells.items():
        book[sheet][cell] = value
    return saved(book)


@pytest.mark.parametrize("name", ["bars", "small-mill", "steel-order", "two-plates", "rebar"])
def test_each_example_comes_back_the_same(name):
    instance = parse_instance(example(name))
    assert read(workbook_bytes(instance))[0] == instance


def test_costs_by_period_and_lists_of_names_come_back():
    coils = example("steel-order")
    coils["groups"][1]["coils"] = ["c900", "c1200"]
    for instance in (generate("poltroniere", T=3, N=2), parse_instance(coils)):
        assert read(workbook_bytes(instance))[0] == instance


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("draw", [random_shop_order, random_plant_order, random_ruled_order, random_plant])
def test_the_rules_of_real_plants_come_back(draw, seed):
    instance = parse_instance(draw(seed))
    assert read(workbook_bytes(instance))[0] == instance


def test_a_name_like_a_formula_stays_text():
    data = example("bars")
    data["items"][0]["name"] = "=1+1\x07"
    content = workbook_bytes(parse_instance(data))
    assert openpyxl.load_workbook(io.BytesIO(content))["items"]["A2"].data_type == "s"
    assert read(content)[0].items[0].name == "=1+1\x07"


def test_what_a_workbook_would_change_is_not_written():
    data = example("steel-order")
    data["groups"][0]["coils"] = []
    with pytest.raises(InputError, match="write it as JSON"):
        workbook_bytes(parse_instance(data))


def test_a_blank_demand_is_none_and_remarks_are_passed_over():
    instance, notes = read(edited("small-mill", "items", D2=None, M1="Remark", M2="rush", A7="Total", D7=14))
    assert instance.grades[0].items[0].demand == [0, 0, 12]
    assert "column not read: 'Remark'" in notes


@pytest.mark.parametrize(
    ("sheet", "cells", "message"),
    [
        ("items", {"A2": "90gsm"}, "sheet 'items', row 2: sheet 'grades' has no grade '90gsm'"),
        ("items", {"C2": "wide"}, "sheet 'items', row 2, column 'width': 'wide' is not a number"),
        ("items", {"C2": None}, "row 2: width is blank"),
        ("items", {"G1": "holding_cots"}, "did you mean 'holding_cost'?"),
        ("items", {"E1": "demand 7"}, "with no gap"),
        ("machines", {"E3": None}, "row 3: capacity 2 is blank"),
        ("machines", {"C3": 5}, "both in one column and in the numbered ones"),
        ("settings", {"A9": "kerf", "B9": 3}, "row 9, 'kerf': unknown field"),
        ("settings", {"B4": None}, "sheet 'settings': problem: this field is required"),
        ("settings", {"B2": "lotcut-workbook/2"}, "is not a workbook format"),
    ],
)
def test_a_slip_is_named_with_its_sheet_and_row(sheet, cells, message):
    assert message in refusal(edited("small-mill", sheet, **cells))


def test_a_workbook_from_before_the_new_fields_opens_whole():
    """Its names may look like sections, and it has no column or sheet for what came later."""
    settings = [["field", "value"], ["format", "lotcut-workbook/1"], ["problem", "cutting"], ["kerf", 3]]
    items = [["name", "length", "demand"], ["2x4", 900, 2], ["2x6", 800, 1]]
    instance, _ = read(workbook(settings=settings, stock=[["name", "length"], ["bar", 6000]], items=items))
    assert ([item.material for item in instance.items], len(instance.stock)) == ([None, None], 1)
    book = openpyxl.load_workbook(io.BytesIO(edited("small-mill", "items")))
    del book["changeovers"]
    assert read(saved(book))[0] == parse_instance(example("small-mill"))


def test_the_slitter_s_rules_are_options_too():
    rules = {"max_pieces": 5, "max_distinct": 2, "min_run": 3, "pattern_cost": 40}
    instance, _ = read(
        "Length (mm),Qty,Extra,Extra value\n900,2,1,900\n", stock="6m", max_waste="30cm", **rules
    )
    assert {field: getattr(instance, field) for field in rules} == rules
    assert (instance.stock[0].max_waste, instance.items[0].extra, instance.items[0].extra_value) == (
        300,
        1,
        900,
    )
    mill, _ = read(json.dumps(example("small-mill")), max_waste=60, **rules)
    assert {(machine.max_waste, machine.min_run) for machine in mill.machines} == {(60, 3)}
    assert "--min-run: must be at least 1" in refusal("Length\n900\n", stock=6000, min_run=0)
    assert "--min-run: is for cutting and mill" in refusal("Length,Width\n9,4\n", stock="60x40", min_run=2)
