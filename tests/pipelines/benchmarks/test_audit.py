"""A benchmark that cannot fail proves nothing, so each kind of wrong claim is tried here."""

import pytest

from lotcut.pipelines import read_instance
from lotcut.pipelines.benchmarks.audit import audit, matches
from lotcut.pipelines.benchmarks.known import Known, known_value
from lotcut.pipelines.campaign.report.outcomes import Case, Outcome
from lotcut.solvers import InputError, parse_instance
from tests.support import example, shared_path

CASE = Case("class", "one", "one.txt")
OPTIMUM = Known(100, 100)


def job(cost, bound, label="auto", status="feasible", leftover=None):
    return Outcome(CASE, label, status, cost, bound, facts={"leftover_area": leftover})


@pytest.mark.parametrize(
    ("jobs", "known", "fault"),
    [
        ([job(102, 101)], OPTIMUM, "the bound 101 is above the best plan published"),
        ([job(102, 101)], Known(100), "the bound 101 is above the best plan published"),
        ([job(99, 90)], OPTIMUM, "the cost 99 is below 100"),
        ([job(89, 80)], Known(100, 90), "the cost 89 is below 90"),
        ([job(105, 103), job(102, None, "peer")], None, "auto: the bound 103 is above the plan of peer"),
        ([job(None, None, status="infeasible"), job(102, None, "peer")], None, "called infeasible"),
        ([job(None, None, status="infeasible")], OPTIMUM, "called infeasible"),
        ([job(100, 100, status="optimal", leftover=5)], Known(100, leftover_area=6), "5 is called optimal"),
        ([job(100, 100, leftover=7)], Known(100, 100, leftover_area=6), "7 is above 6"),
    ],
)
def test_a_wrong_claim_is_found(jobs, known, fault):
    [(culprit, text)] = audit(jobs, {CASE: known} if known else {})
    assert culprit is jobs[0] and fault in text


@pytest.mark.parametrize(
    ("sound", "known"),
    [
        (job(100, 100 + 1e-9), OPTIMUM),
        (job(95, 95), Known(100, 90)),
        (job(101, 101), Known(100, 100, reached=False)),
        (job(100, 100, status="optimal", leftover=7), Known(100, leftover_area=6)),
        (job(100, 100, leftover=5), Known(100, 100, leftover_area=6)),
        (job(None, 99, status="unknown"), OPTIMUM),
    ],
)
def test_a_claim_that_may_be_true_passes(sound, known):
    assert audit([sound], {CASE: known}) == []


def test_matching_a_row_takes_its_leftover_too():
    known = Known(100, leftover_area=6)
    tried = [job(100, 0, leftover=6), job(100, 0, leftover=5), job(99, 0, leftover=0), job(None, 0)]
    assert [matches(one, known) for one in tried] == [True, False, True, False]


@pytest.mark.parametrize(
    ("file", "options", "known"),
    [
        ("bpplib/FalkenauerT/Falkenauer_t120_00.txt", {}, Known(40, 40)),
        ("user_orders/as_instances/2024-09-18.json", {}, Known(48648000)),
        ("andrade2016/ABM1.txt", {"format": "andrade"}, Known(5512, 5512, leftover_area=520)),
        ("andrade2016/ABM1.txt", {"format": "andrade", "stages": 3}, Known(5512, leftover_area=572)),
        ("andrade2016/ABM4.txt", {"format": "andrade", "stages": 3}, None),
        ("macedo2010/A1", {"format": "macedo"}, Known(4 * 2750 * 1220, 4 * 2750 * 1220)),
        ("macedo2010/A1", {"format": "macedo", "rotate": True}, None),
        ("cintra2008/gcut2d.txt", {"format": "cintra", "rotate": True}, Known(15443125, 15432500)),
        ("cintra2008/gcut12d.txt", {"format": "cintra"}, Known(609880000, 609520000)),
    ],
)
def test_published_values_are_read_under_their_own_rules(file, options, known):
    path = shared_path(f"data/{file}")
    assert known_value(path, lambda: read_instance(path, **options)) == known


def test_an_inferred_optimum_is_only_a_floor():
    path = shared_path("data/macedo2010/A3")
    assert not known_value(path, lambda: read_instance(path, format="macedo")).reached


def test_a_broken_table_is_named(tmp_path):
    (tmp_path / "optima.csv").write_text("file,cost\nbars.json,many\n")
    with pytest.raises(InputError, match=r"optima\.csv: the row of bars\.json"):
        known_value(tmp_path / "bars.json", lambda: parse_instance(example("bars")))
