"""Text, sheets and pages: complete, safe with any name, and there for every status."""

import csv
import io
import subprocess
import sys
from html.parser import HTMLParser

import openpyxl
import pytest

from lotcut.pipelines.reports import cut_list_bytes, cut_list_text, page, plan_page, sheets, write_cut_list
from lotcut.pipelines.reports.flat import cut_rows
from lotcut.solvers import InputError, parse_instance, parse_plan
from tests.pipelines.reports.samples import SAMPLES, sample
from tests.support import ROOT


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def items(self):
        return [
            attrs for tag, attrs in self.tags if tag == "rect" and attrs.get("class", "").startswith("item")
        ]


def csv_rows(instance, plan):
    return list(csv.reader(io.StringIO(cut_list_bytes(instance, plan, ".csv").decode("utf-8-sig"))))


def workbook(instance, plan):
    return openpyxl.load_workbook(io.BytesIO(cut_list_bytes(instance, plan, ".xlsx")))


def one_bar_order(items, cuts, length=1000):
    instance = parse_instance(
        {"problem": "cutting", "stock": [{"name": "bar", "length": length}], "items": items}
    )
    return instance, parse_plan(
        {"cuts": [{"stock": "bar", "count": 1, "pieces": cut} for cut in cuts]}, "cutting"
    )


def test_text_lists_each_pattern_once_with_shared_pieces_first():
    text = cut_list_text(*sample("cutting")).replace("\N{MULTIPLICATION SIGN}", "x")
    assert (
        "1. 7 bars of 6 m (6000), waste 1452.5 each\n"
        "       1 x post (1497.5), 1 x rail (2200), 1 x brace (850)" in text
    )
    assert "4. " not in text
    assert "Gap       2 % (lower bound 48020)" in text


def test_a_bar_mark_cannot_pass_for_a_length():
    order = one_bar_order([{"name": "435", "length": 580, "demand": 1}], [{"435": 1}])
    assert '"435" (580)' in cut_list_text(*order)


def test_text_imports_nothing_heavy():
    code = (
        "import sys; from tests.pipelines.reports.samples import *;"
        "from lotcut.pipelines.reports import cut_list_text;"
        "[cut_list_text(*sample(problem)) for problem in SAMPLES];"
        "print(*{'jinja2', 'openpyxl', 'pyarrow', 'ray', 'numba'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""


@pytest.mark.parametrize("problem", SAMPLES)
def test_csv_and_workbook_hold_the_same_rows(problem):
    instance, plan = sample(problem)
    rows, sheet = csv_rows(instance, plan), workbook(instance, plan)["Cut list"]
    assert len(rows) == 1 + len(cut_rows(instance, plan))
    assert rows == [["" if value is None else str(value) for value in row] for row in sheet.values]
    assert sheet["A2"].data_type == "n"


def test_rows_beyond_what_a_sheet_holds_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    book = workbook(*sample("cutting"))
    assert [sheet.max_row - 1 for sheet in book if sheet.title.startswith("Cut list")] == [3, 2]


def test_a_name_that_repeats_the_size_is_said_once():
    instance, plan = sample("plates", lambda name: {"door": "41 x 50"}.get(name, name))
    text = cut_list_text(instance, plan).replace("\N{MULTIPLICATION SIGN}", "x")
    assert "1 x (50 x 41), 2 x shelf (45 x 20) turned" in text


def test_workbook_of_plates_has_the_cuts_in_order():
    first, *_ = list(workbook(*sample("plates"))["Cuts in order"].values)[1:]
    assert first == (1, 1, "leftover", "y", 41, 0, 100)


@pytest.mark.parametrize("problem", SAMPLES)
@pytest.mark.parametrize("start", ["=", "+", "-", "@", " =", "a;="])
def test_a_name_never_becomes_a_formula(problem, start):
    instance, plan = sample(problem, lambda name: f"{start}SUM(1,2){name}")
    cells = [cell for sheet in workbook(instance, plan) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert any(str(cell.value).startswith(f"{start}SUM(1,2)") for cell in cells)
    parts = [part for row in csv_rows(instance, plan) for cell in row for part in cell.split(";")]
    assert any("SUM(1,2)" in part for part in parts)
    assert not any(part.lstrip().startswith(("=", "+", "-", "@")) for part in parts)


@pytest.mark.parametrize("problem", SAMPLES)
def test_markup_in_a_name_stays_text(problem):
    markup = '"></title></text></pre><b id="x">{{ 1 }}&amp;'
    shown = Page(plan_page(*sample(problem, lambda name: markup + name)))
    assert markup in shown.text
    assert not any(attrs.get("id") == "x" for _, attrs in shown.tags)


@pytest.mark.parametrize("problem", SAMPLES)
def test_control_characters_are_spelt_out_everywhere(problem):
    instance, plan = sample(problem, lambda name: f"\x1b[2J\x00\r\n\uffff梁{name}")
    names = "".join(str(value) for row in workbook(instance, plan)["Cut list"].values for value in row)
    for text in (
        cut_list_text(instance, plan),
        plan_page(instance, plan),
        str(csv_rows(instance, plan)),
        names,
    ):
        assert "x1b[2J" in text and "梁" in text
        assert not set("\x1b\x00\r\uffff") & set(text)


@pytest.mark.parametrize("problem", SAMPLES)
def test_a_page_needs_no_other_file(problem):
    shown = Page(plan_page(*sample(problem)))
    assert shown.items()
    for tag, attrs in shown.tags:
        assert tag not in ("script", "link", "img") and "src" not in attrs
        assert attrs.get("href", "#").startswith("#")


def test_all_patterns_of_a_page_share_one_scale():
    widths = [float(attrs["width"]) for attrs in Page(plan_page(*sample("cutting"))).items()]
    lengths = [1497.5, 2200, 850, 1497.5, 1497.5, 1497.5, 850, 850]
    assert widths == pytest.approx([length * widths[1] / 2200 for length in lengths], abs=0.1)


def test_a_million_pieces_on_a_bar_make_one_box():
    order = one_bar_order([{"name": "shim", "length": 1, "demand": 10**6}], [{"shim": 10**6}], length=10**6)
    assert len(Page(plan_page(*order)).items()) == 1


def test_a_huge_plan_is_listed_in_full_but_drawn_in_part(monkeypatch):
    monkeypatch.setattr(page, "MOST_BOXES", 10)
    items = [{"name": f"piece {n}", "length": 500 + n, "demand": 1} for n in range(20)]
    shown = Page(plan_page(*one_bar_order(items, [{item["name"]: 1} for item in items])))
    assert len(shown.items()) == 5
    assert "from pattern 6 on" in shown.text and "piece 19 (519)" in shown.text


@pytest.mark.parametrize("problem", SAMPLES)
@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_without_a_plan_every_output_says_why(problem, status):
    instance, _ = sample(problem)
    plan = parse_plan({"status": status, "reason": "3 bars short"}, problem)
    cells = str([list(sheet.values) for sheet in workbook(instance, plan)])
    for text in (
        cut_list_text(instance, plan),
        plan_page(instance, plan),
        str(csv_rows(instance, plan)),
        cells,
    ):
        assert status in text and "3 bars short" in text
    assert cut_rows(instance, plan) == []


EMPTY_ORDERS = {
    "cutting": {"stock": [], "items": []},
    "mill": {"periods": 2, "machines": [], "grades": []},
    "coils": {"compartment_min": 1, "compartment_max": 2, "coils": [], "groups": []},
    "plates": {"plates": [], "items": []},
    "modes": {"materials": [], "products": []},
}


@pytest.mark.parametrize("problem", EMPTY_ORDERS)
def test_an_empty_order_has_an_empty_cut_list(problem):
    instance = parse_instance({"problem": problem, **EMPTY_ORDERS[problem]})
    plan = parse_plan({"status": "optimal", "objective": 0, "bound": 0, "gap": 0}, problem)
    assert "No plan costs less" in cut_list_text(instance, plan)
    assert "No plan costs less" in plan_page(instance, plan)
    assert len(csv_rows(instance, plan)) == workbook(instance, plan)["Cut list"].max_row == 1


def test_the_name_of_the_file_picks_its_format(tmp_path):
    write_cut_list(*sample("cutting"), tmp_path / "list.XLSX")
    assert (tmp_path / "list.XLSX").read_bytes().startswith(b"PK")
    with pytest.raises(InputError, match=r"\.csv or an \.xlsx"):
        write_cut_list(*sample("cutting"), tmp_path / "list.pdf")
