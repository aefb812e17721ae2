"""The comparison of methods, on outcomes small enough to work out by hand."""

from xml.etree import ElementTree

import pytest

from lotcut.pipelines.campaign.report.curves import (
    cost_profile,
    gap_over_time,
    solved_over_time,
    time_profile,
)
from lotcut.pipelines.campaign.report.outcomes import Case, Outcome, Step, by_class
from lotcut.pipelines.campaign.report.page import campaign_page, campaign_text
from lotcut.pipelines.campaign.report.tables import by_method, columns_for, side_by_side
from lotcut.pipelines.reports.charts import Chart, chart_svg

A, B = Case("T=10", "a", ""), Case("T=3", "<b>", "")
JOBS = [
    Outcome(A, "auto", "optimal", 100, 100, 0, 2, steps=(Step(0.5, 200, None), Step(1, 200, 100))),
    Outcome(B, "auto", "infeasible", seconds=4, cause="2 bars short"),
    Outcome(A, "<i>slow", "feasible", 125, 75, 0.4, 10),
    Outcome(B, "<i>slow", "error", cause="it <broke>"),
]


def test_table_counts_and_averages_by_method():
    names = [
        "jobs",
        "plans",
        "proved",
        "errors",
        "mean_gap",
        "above_best",
        "gap_to_best_bound",
        "total_seconds",
    ]
    columns = columns_for(JOBS)
    assert by_method(JOBS, [columns[name] for name in names]).rows == [
        ["auto", 2, 1, 2, 0, 0, 0, 0, 6],
        ["<i>slow", 2, 1, 0, 1, 40, 20, 20, 10],
    ]


def test_side_by_side_leaves_a_hole_where_a_method_did_not_run():
    table = side_by_side(by_class(JOBS[:3]), columns_for(JOBS)["jobs"], "Class")
    assert (table.columns, table.rows) == (["Class", "auto", "<i>slow"], [["T=10", 1, 1], ["T=3", 1, None]])


def test_a_job_counts_as_a_full_gap_until_it_has_a_plan_and_a_bound():
    series = gap_over_time(JOBS).series
    assert dict(series["auto"]) == {0.01: 100, 1: 75, 2: 50, 4: 0.001}
    assert series["<i>slow"][-1] == (10, pytest.approx(70))


def test_profiles_never_credit_an_unproved_job():
    jobs = [*JOBS, Outcome(A, "third", "optimal", 100, 100, 0, 6)]
    assert time_profile(jobs).series == {
        "auto": [(1, 0), (1, 50), (1, 100)],
        "<i>slow": [(1, 0)],
        "third": [(1, 0), (3, 100)],
    }
    assert solved_over_time(jobs).series["auto"] == [(0.01, 0), (2, 1), (4, 2)]
    assert cost_profile(jobs).series["<i>slow"][-1] == (20, 50)


def test_report_lists_the_failures_and_escapes_them():
    html = campaign_page("runs/<x>", JOBS)
    assert "it &lt;broke&gt;" in html and "2 bars short" in html
    assert not any(markup in html for markup in ("<x>", "<b>", "<i>slow"))
    assert html.count("<svg") == 4
    assert campaign_text(JOBS).index("T=3") < campaign_text(JOBS).index("T=10")


def test_a_campaign_without_results_has_a_report():
    assert "<svg" not in campaign_page("runs/new", [])
    assert campaign_text([]) == "No job has finished yet."


def test_a_chart_of_many_jobs_stays_small():
    jobs = [Outcome(Case("c", str(n), ""), "auto", "optimal", 1, 1, 0, n / 100) for n in range(10_000)]
    assert len(chart_svg(gap_over_time(jobs))) < 10_000


@pytest.mark.parametrize("points", [[], [(1, 0)], [(1, 1e-9), (2, 1e15)], [(n, n) for n in range(1, 2001)]])
@pytest.mark.parametrize("form", [{}, {"bars": True}, {"log_x": True, "log_y": True}])
def test_any_values_give_a_well_formed_chart(points, form):
    svg = chart_svg(Chart("a & b", "x", "y", {"<one>\x00": points}, **form))
    assert "<one>\\x00" in ElementTree.fromstring(svg).itertext()
    assert "nan" not in svg
