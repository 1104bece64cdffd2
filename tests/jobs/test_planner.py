from datetime import timedelta

import pytest

from heatbid.state import State
from heatbid_scheduler.planning.planner import MAX_ATTEMPTS
from heatbid_worker.jobs import Report
from tests.builders import DAY, series_for
from tests.jobs.simulation import MERGE_DAYS, Simulation, case_of, study_of


def simulate(study, workers, **options):
    simulation = Simulation(workers, **options)
    return simulation, simulation.run(simulation.planner.add("study", study))


@pytest.mark.parametrize("workers", [1, 3, 40])
def test_fourteen_tariffs_draw_each_scenario_set_once(workers):
    study = study_of(*(case_of(3, tariff) for tariff in range(50, 64)))
    simulation, progress = simulate(study, workers)
    assert simulation.counts == {"scenarios": 3 * 2, "day": 3 * 14, "case": 14}
    assert (progress.days_done, progress.days_total, progress.cases_done) == (42, 42, 14)


def test_cases_that_differ_in_nothing_that_matters_share_their_days():
    study = study_of(*(case_of(3, policy="single-bid", steps=steps) for steps in (2, 5, 9)))
    assert simulate(study, 3)[0].counts["day"] == 3


def test_a_finished_study_needs_no_job_and_a_month_more_needs_a_month():
    series = series_for(case_of(90))
    first, _ = simulate(study_of(case_of(60), series=series), 1)
    again, progress = simulate(study_of(case_of(60), series=series), 4, store=first.store)
    assert (again.jobs, progress.days_done) == ([], 60)
    longer, _ = simulate(study_of(case_of(90), series=series), 1, store=first.store)
    assert longer.counts == {"resume": 1, "scenarios": 60, "day": 30, "case": 1}


@pytest.mark.parametrize("days", [4, 40])
def test_the_planner_asks_the_store_twice_a_case_however_long_that_is(days):
    simulation, _ = simulate(study_of(*(case_of(days, 50 + n) for n in range(3))), 2)
    assert simulation.store.reads == 2 * 3


def test_batches_solve_and_draw_each_day_once_in_fewer_jobs():
    study = study_of(*(case_of(20, tariff, policy="paper") for tariff in range(50, 55)))
    simulation, progress = simulate(study, 8, days_per_job=8)
    assert simulation.counts == {"scenarios": 3 * 2, "day": 3 * 5, "case": 5}
    assert sum(job.days for job in simulation.jobs if job.kind == "scenarios") == 20 * 2
    assert simulation.solved == progress.days_done == 20 * 5


@pytest.mark.parametrize("spoiled", ["lost", "timed out"])
def test_a_batch_that_dies_is_retried_by_the_day_so_the_right_day_is_named(spoiled):
    bad_day = DAY + timedelta(days=11)

    def outcome(job):
        covers = job.kind == "day" and 0 <= (bad_day - job.day).days < job.days
        return spoiled if covers else "done"

    series = series_for(case_of(20))
    study = study_of(case_of(20, policy="paper"), case_of(11, policy="paper"), series=series)
    _, progress = simulate(study, 2, outcome=outcome, days_per_job=8)
    assert [(each.case, each.day) for each in progress.failures] == [("case0", bad_day)]
    assert progress.cases_done == 1


def test_the_time_left_counts_days_that_are_sent_but_not_solved():
    simulation = Simulation(workers=1, days_per_job=8)
    plan = simulation.planner.add("study", study_of(case_of(16, policy="paper")))
    while simulation.counts["day"] < 2:
        simulation.step()
        simulation.send_due()
    assert plan.days_unsolved == 8


def test_guesses_shorten_a_case_in_batches_too():
    simulation, progress = simulate(study_of(case_of(128)), 16, days_per_job=8)
    assert progress.days_done == 128 and simulation.now <= 32


def test_a_small_study_is_not_starved_by_a_large_one():
    simulation = Simulation(workers=1)
    simulation.planner.add("large", study_of(*(case_of(5, 50 + n) for n in range(40))))
    for _ in range(10):
        simulation.step()
    began = simulation.now
    simulation.run(simulation.planner.add("small", study_of(case_of(3, policy="paper"))))
    # At worst the studies alternate over the small one's 3 days, 6 scenario sets and 1 case.
    assert simulation.now - began <= 3 + 10 + 1


def test_a_failed_day_fails_only_its_case_and_is_named():
    bad_day = DAY + timedelta(days=1)

    def outcome(job):
        bad = job.kind == "day" and (job.case, job.day) == ("case0", bad_day)
        return "failed" if bad else "done"

    _, progress = simulate(study_of(case_of(3, 50), case_of(3, 60)), 2, outcome=outcome)
    assert [str(failure) for failure in progress.failures] == [
        "case case0 failed on 2024-03-13: it broke"
    ]
    assert (progress.cases_done, progress.days_done) == (1, 4)


@pytest.mark.parametrize(
    ("outcome", "times", "failures"),
    [
        ("lost", MAX_ATTEMPTS - 1, 0),
        ("lost", MAX_ATTEMPTS, 1),
        ("returned", 20, 0),
        ("timed out", 1, 1),
    ],
)
def test_only_losses_count_as_attempts(outcome, times, failures):
    outcomes = iter([outcome] * times)

    def outcome(job):
        return next(outcomes, "done") if job.kind == "day" else "done"

    _, progress = simulate(study_of(case_of(1)), 1, outcome=outcome)
    assert len(progress.failures) == failures


@pytest.mark.parametrize("spoiled", ["failed", "lost", "timed out"])
def test_a_set_that_fails_is_left_to_the_job_of_its_day(spoiled):
    def outcome(job):
        return spoiled if job.kind == "scenarios" else "done"

    simulation, progress = simulate(study_of(case_of(7)), 2, outcome=outcome)
    assert simulation.counts == {"scenarios": 7 * 2, "day": 7, "case": 1}
    assert progress.cases_done == 1


def test_a_stray_report_changes_nothing():
    simulation, _ = simulate(study_of(case_of(2)), 1)
    simulation.planner.take_report(Report(key=simulation.jobs[0].key, outcome="failed"))
    assert simulation.planner.due(4) == []


def test_a_removed_study_stops_but_its_shared_jobs_serve_the_other():
    simulation = Simulation(
        workers=1, outcome=lambda job: "returned" if job.study == "gone" else "done"
    )
    study = study_of(case_of(2))
    gone, kept = simulation.planner.add("gone", study), simulation.planner.add("kept", study)
    simulation.send_due()
    simulation.planner.remove(gone)
    assert simulation.run(kept).cases_done == 1
    assert [job.study for job in simulation.jobs].count("gone") == 1


@pytest.mark.parametrize(("workers", "longest"), [(2, 60 + MERGE_DAYS + 1), (64, 8 + MERGE_DAYS)])
def test_idle_workers_shorten_one_case_by_guessing(workers, longest):
    simulation, progress = simulate(study_of(case_of(120)), workers)
    assert progress.days_done == 120
    assert simulation.now <= longest


def test_no_guess_is_made_where_chains_do_not_merge_or_no_worker_is_spare():
    assert simulate(study_of(case_of(40, policy="paper")), 8)[0].counts["day"] == 40
    assert simulate(study_of(case_of(40, 50), case_of(40, 60)), 2)[0].counts["day"] == 80


def test_guesses_never_delay_a_chain_that_cannot_use_them():
    simulation, _ = simulate(study_of(case_of(60), case_of(60, policy="paper")), 3)
    days = [job for job in simulation.jobs if job.kind == "day"]
    assert len(days) > 120
    starts = [simulation.started[job.key] for job in days if job.case == "case1"]
    assert starts == list(range(60))


@pytest.mark.parametrize("spoiled", ["failed", "lost"])
def test_a_guess_that_goes_wrong_does_not_fail_the_case(spoiled):
    case = case_of(30)

    def outcome(job):
        guess = job.kind == "day" and job.day > DAY and job.start == State.initial(case.plant)
        return spoiled if guess else "done"

    simulation, progress = simulate(study_of(case), 4, outcome=outcome)
    assert simulation.counts["day"] > 30
    assert (progress.cases_done, progress.failures) == (1, ())
