"""Strands get equal time, and more while they close the gap."""

import pytest

from lotcut.solvers.engine.portfolio.schedule import Schedule


def shares(lengths, progress, schedule=None):
    """Each strand's part of the work of 300 tasks."""
    schedule, work = schedule or Schedule(lengths), [0] * len(lengths)
    for _ in range(300):
        strand = schedule.order()[0]
        schedule.finish(strand, schedule.start(strand, []), lengths[strand], progress[strand])
        work[strand] += lengths[strand]
    return [part / sum(work) for part in work]


def test_time_is_shared_evenly_whatever_the_length_of_the_tasks():
    assert shares([1e5, 1e6], [0, 0]) == pytest.approx([0.5, 0.5], abs=0.03)


def test_progress_earns_time_but_starves_nobody():
    fruitful, barren = shares([1e5, 1e5], [0.01, 0])
    assert fruitful > 0.8 and barren > 0.05


def test_old_progress_fades():
    schedule = Schedule([1e5, 1e5])
    shares([1e5, 1e5], [0.01, 0], schedule)
    assert shares([1e5, 1e5], [0, 0.01], schedule)[1] > 0.5


def test_tasks_that_outlast_their_estimate_cannot_take_all_workers():
    schedule, running = Schedule([1e3, 1e6]), []
    for _ in range(8):
        running.append(strand := schedule.order(8)[0])
        schedule.start(strand, [])
    assert running.count(0) == 4
