"""Each layout that a campaign file can ask for."""

import pytest

from lotcut.pipelines.benchmarks.known import Known
from lotcut.pipelines.benchmarks.settings import Settings, Versus
from lotcut.pipelines.benchmarks.tables import benchmark_tables
from lotcut.pipelines.benchmarks.versus import versus_table
from lotcut.pipelines.campaign.report.outcomes import Case, Outcome

TWO, THREE = Case("2 stages", "p", "p.txt"), Case("3 stages", "p", "p.txt")
JOBS = [
    Outcome(TWO, "auto", "optimal", 100, 100, 0, 1),
    Outcome(TWO, "rival", "feasible", 110, 55, 0.5, 5),
    Outcome(THREE, "auto", "optimal", 90, 90, 0, 3),
    Outcome(THREE, "rival", "error", cause="too large"),
]


def tables(**settings):
    found = benchmark_tables(JOBS, {TWO: Known(100, 100)}, Settings.parse(settings))
    return [[dict(zip(table.columns, row, strict=True)) for row in table.rows] for table in found]


def test_classes_are_followed_by_totals():
    classes, totals = tables(columns=["cost"])
    assert [row["At best known"] for row in classes] == ["1/1", "0/1", None, None]
    assert (classes[1]["Above best known"], classes[1]["Cost"]) == (10, 110)
    assert [(row["Total s"], row["Errors"]) for row in totals] == [(4, 0), (5, 1)]
    assert "Cost" not in totals[0]
    assert tables(by="method") == [totals]


def test_one_file_read_in_two_ways_is_two_instances():
    rows, _ = tables(by="instance")
    assert [(row["Instance"], row["Status"], row["Best known"]) for row in rows[::2]] == [
        ("p (2 stages)", "optimal", 100),
        ("p (3 stages)", "optimal", None),
    ]


def test_side_by_side_puts_the_methods_across():
    gaps, _ = tables(side_by_side=["mean_gap"])
    assert gaps == [
        {"Class": "2 stages", "auto": 0, "rival": 50},
        {"Class": "3 stages", "auto": 0, "rival": None},
    ]


def test_a_gap_is_split_into_plan_and_bound():
    (totals,) = tables(by="method", columns=["above_best", "below_best"])
    assert (totals[1]["Gap to best plan"], totals[1]["Bound below best plan"]) == pytest.approx(
        (100 / 11, 45)
    )


def test_a_cost_is_shown_with_its_allowance_where_there_is_one():
    jobs = [JOBS[0], Outcome(TWO, "lot-cut", "feasible", 41498.85, facts={"allowance": 0.02})]
    costs, _ = benchmark_tables(jobs, {}, Settings(side_by_side=["cost_and_allowance"]))
    assert costs.rows == [["2 stages", 100, "41499 (2 %)"]]


def test_a_mean_of_savings_is_not_the_saving_in_total():
    """Half the time on one instance and twice on the other. A job with no plan counts for time alone."""
    jobs = [*JOBS[::2], Outcome(TWO, "flow", "feasible", 110, 90, seconds=0.5)]
    jobs.append(Outcome(THREE, "flow", "unknown", None, 90, seconds=6))
    (row,) = versus_table(jobs, Versus(baseline="auto", methods=["flow"])).rows
    assert row == ["flow", pytest.approx(-10), "0/1", pytest.approx(-5), -25, "1/2", 1.62, 1]
