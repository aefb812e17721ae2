"""Lists that people really made are read as they are."""

import pytest

from lotcut.pipelines import read_instance
from lotcut.solvers import solve
from tests.pipelines.readers.support import read, refusal
from tests.support import shared_path


def order(relative):
    return shared_path(f"data/user_orders/{relative}")


def test_the_rebar_list_needs_238_bars():
    instance = read_instance(next(order("rebar_beams").glob("*.csv")), stock="10m")
    assert instance.items == read_instance(order("as_instances/rebar-beams.json")).items
    assert sum(cut.count for cut in solve(instance, time_limit=30).cuts) == 238


def test_the_timber_list_has_one_piece_a_row():
    path = order("timber/WoodCut-input.csv")
    lengths = [int(cell) for line in path.read_text().splitlines()[1:] if (cell := line.split(";")[2])]
    instance = read_instance(path, stock=400)
    assert [(item.length, item.demand) for item in instance.items] == [(size, 1) for size in lengths if size]


@pytest.mark.parametrize(
    "name", ["2023-08-01", "2024-04-06_t1", "2024-04-06_t3", "2024-04-09", "2024-04-20_2", "2024-09-18"]
)
def test_packingsolver_orders_bring_their_stock_and_kerf(name):
    def content(instance):
        stock = [(bar.length, bar.price, bar.available) for bar in instance.stock]
        return instance.kerf, stock, [(item.length, item.demand) for item in instance.items]

    instance = read_instance(order(f"packingsolver_1d/{name}_items.csv"))
    assert content(instance) == content(read_instance(order(f"as_instances/{name}.json")))


@pytest.mark.parametrize(
    ("name", "kerf", "plate", "item"),
    [
        ("2024-11-24", 30, (20700, 28000), (3100, 6100, 31)),
        ("2025-01-29", 31, (25000, 12500), (10000, 2700, 3)),
    ],
)
def test_panel_orders_bring_their_trims_and_the_direction_of_the_first_cut(name, kerf, plate, item):
    instance = read_instance(order(f"packingsolver_2d/{name}/items.csv"), format="packingsolver")
    assert (instance.name, instance.stages, instance.kerf) == (name, 3, kerf)
    assert [(p.usable_width + 200, p.usable_height + 200) for p in instance.plates] == [plate]
    assert [(i.width, i.height, i.demand, i.rotate) for i in instance.items] == [(*item, False)]


def test_overlaps_that_are_no_kerf_are_refused():
    assert "one kerf for all pieces" in refusal("X,COPIES,NESTING_LENGTH\n5,1,-4\n6,1,2\n", stock=60)


def test_a_rule_that_lotcut_lacks_is_reported(tmp_path):
    (tmp_path / "parameters.csv").write_text("NAME,VALUE\ncut_type,exact\n")
    _, notes = read("WIDTH,HEIGHT\n5,4\n", str(tmp_path / "items.csv"), stock="50x40")
    assert "'cut_type' = 'exact' is not applied" in notes


def peer_order(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return read(files["items"], str(folder / "items.csv"))


def test_packingsolver_files_have_that_program_s_defaults(tmp_path):
    instance, _ = peer_order(
        tmp_path, items="WIDTH,HEIGHT\n5,4\n", bins="WIDTH,HEIGHT,COST\n50,40,7\n60,40,-1\n"
    )
    assert (instance.stages, instance.items[0].rotate) == (3, True)
    assert [(plate.height, plate.available, plate.cost) for plate in instance.plates] == [
        (50, 1, 7),
        (60, 1, None),
    ]


def test_packingsolver_s_weights_and_stacks_are_rules_and_no_order_by_weight(tmp_path):
    items, bins = "X,WEIGHT,STACK_ID\n5,2,0\n6,3,0\n", "X,COPIES,COPIES_MIN,MAXIMUM_WEIGHT\n60,-1,0,4\n"
    instance, notes = peer_order(tmp_path, items=items, bins=bins)
    assert (instance.problem, instance.stock[0].available) == ("cutting", None)
    assert [
        name in notes.partition("columns:")[0] for name in ("STACK_ID", "MAXIMUM_WEIGHT", "COPIES_MIN")
    ] == [True, True, False]


def test_the_paper_mill_s_orders_are_read_from_their_own_files():
    paths = sorted(order("paper_mill").rglob("*.dat"))
    assert paths
    for path in paths:
        lines = [line.replace(",", ".").split() for line in path.read_text().splitlines() if line.strip()]
        instance = read_instance(path, stock_weight="2t")
        assert instance.coils[0].width == int(lines[1][0])
        assert sum(strip.demand for strip in instance.strips) == sum(int(row[3]) for row in lines[7:])
        assert {float(strip.under_tolerance) for strip in instance.strips} == {
            float(row[4]) for row in lines[7:]
        }


def test_the_japanese_rebar_list_is_planned_for_each_diameter():
    stock = order("rebar_japan/base_pattern.csv")
    instance = read_instance(order("rebar_japan/task.csv"), stock_file=stock, decimal="point")
    counts = {name: sum(item.demand for item in part.items) for name, part in instance.by_material().items()}
    assert counts == {"D10": 14, "D13": 14, "D19": 54}
