from datetime import timedelta

import pytest

from heatbid.state import State
from heatbid_scheduler.planning.planner import MAX_ATTEMPTS
from heatbid_worker.orders import Report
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
    assert (again.orders, progress.days_done) == ([], 60)
    longer, _ = simulate(study_of(case_of(90), series=series), 1, store=first.store)
    assert longer.counts == {"scenarios": 60, "day": 30, "case": 1}


def test_the_work_per_job_does_not_grow_with_the_study():
    def reads_per_job(cases, days):
        simulation, _ = simulate(study_of(*(case_of(days, 50 + n) for n in range(cases))), 2)
        return simulation.store.reads / simulation.counts["day"]

    small = reads_per_job(cases=3, days=4)
    assert reads_per_job(cases=30, days=4) <= small * 1.1
    assert reads_per_job(cases=3, days=40) <= small * 1.1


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

    def outcome(order):
        bad = order.kind == "day" and (order.case, order.day) == ("case0", bad_day)
        return "failed" if bad else "done"

    _, progress = simulate(study_of(case_of(3, 50), case_of(3, 60)), 2, outcome=outcome)
    assert [str(failure) for failure in progress.failures] == [
        "case case0 failed on 2024-03-13: it broke"
    ]
    assert (progress.cases_done, progress.days_done) == (1, 4)


@pytest.mark.parametrize(
    ("outcome", "times", "failures"),
    [("lost", MAX_ATTEMPTS - 1, 0), ("lost", MAX_ATTEMPTS, 1), ("returned", 20, 0)],
)
def test_only_losses_count_as_attempts(outcome, times, failures):
    outcomes = iter([outcome] * times)
    _, progress = simulate(study_of(case_of(1)), 1, outcome=lambda order: next(outcomes, "done"))
    assert len(progress.failures) == failures


@pytest.mark.parametrize(("spoiled", "attempts"), [("failed", 1), ("lost", MAX_ATTEMPTS)])
def test_a_set_that_fails_when_drawn_ahead_is_left_until_its_day(spoiled, attempts):
    bad_day = DAY + timedelta(days=5)

    def is_bad(order):
        return order.kind == "scenarios" and (order.day, order.source) == (bad_day, "price")

    def outcome(order):
        assert sum(map(is_bad, simulation.orders)) <= 2 * attempts
        return spoiled if is_bad(order) else "done"

    simulation = Simulation(2, outcome=outcome)
    progress = simulation.run(simulation.planner.add("study", study_of(case_of(7))))
    assert (progress.days_done, [failure.day for failure in progress.failures]) == (5, [bad_day])
    assert sum(map(is_bad, simulation.orders)) == 2 * attempts


def test_a_stray_report_changes_nothing():
    simulation, _ = simulate(study_of(case_of(2)), 1)
    simulation.planner.take_report(Report(key=simulation.orders[0].key, outcome="failed"))
    assert simulation.planner.due(4) == []


def test_a_removed_study_stops_but_its_shared_jobs_serve_the_other():
    simulation = Simulation(workers=1, outcome=lambda o: "failed" if o.study == "gone" else "done")
    study = study_of(case_of(2))
    gone, kept = simulation.planner.add("gone", study), simulation.planner.add("kept", study)
    simulation.send_due()
    simulation.planner.remove(gone)
    assert simulation.run(kept).cases_done == 1
    assert [order.study for order in simulation.orders].count("gone") == 1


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
    days = [order for order in simulation.orders if order.kind == "day"]
    assert len(days) > 120
    starts = [simulation.started[order.key] for order in days if order.case == "case1"]
    assert starts == list(range(60))


@pytest.mark.parametrize("spoiled", ["failed", "lost"])
def test_a_guess_that_goes_wrong_does_not_fail_the_case(spoiled):
    case = case_of(30)

    def outcome(order):
        guess = order.kind == "day" and order.day > DAY and order.start == State.initial(case.plant)
        return spoiled if guess else "done"

    simulation, progress = simulate(study_of(case), 4, outcome=outcome)
    assert simulation.counts["day"] > 30
    assert (progress.cases_done, progress.failures) == (1, ())
