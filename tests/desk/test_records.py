"""Nothing is lost and nothing doubled, and old records cost nothing."""

import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from itertools import count

import pandas as pd
import pytest

import heatbid
from heatbid.desk.journal import FILE_NAME
from tests.desk.desks import DAY, NEXT_DAY, volumes
from tests.live.gates import at

resource = pytest.importorskip("resource", reason="needs fork and file size limits")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
TEN_DAYS = pd.concat([volumes(DAY + timedelta(days), {}, usual=1 / 3) for days in range(10)])


def in_a_child(work):
    """Its exit status: 0 if done, 1 on heatbid's own error, and negative for a signal."""
    if not (child := os.fork()):
        status = 3
        try:
            work()
            status = 0
        except heatbid.HeatbidError as error:
            status = 1 if "nothing was recorded" in str(error) else 2
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def watching(monkeypatch, watch):
    connect = sqlite3.connect

    def watched(*arguments, **options):
        watch(connection := connect(*arguments, **options))
        return connection

    monkeypatch.setattr(sqlite3, "connect", watched)


def kinds(desk):
    with closing(sqlite3.connect(desk.folder / FILE_NAME)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    return desk.log().table["kind"].tolist()


@pytest.mark.parametrize("command", ["open", "won"])
def test_a_kill_before_any_statement_leaves_nothing_half_done(open_desk, monkeypatch, command):
    desk = open_desk()
    if command == "open":
        (desk.folder / FILE_NAME).unlink()

    def work():
        if command == "open":
            return heatbid.Desk.open(desk.folder, desk.folder.parent / "study.toml")
        return desk.won("day_ahead", TEN_DAYS[:48])

    def killed_at(statement):
        counter = count()

        def trace(_):
            if next(counter) == statement:
                os.kill(os.getpid(), signal.SIGKILL)

        watching(monkeypatch, lambda connection: connection.set_trace_callback(trace))
        work()

    for statement in count():
        if (status := in_a_child(lambda: killed_at(statement))) == 0:  # noqa: B023
            break
        assert status == -signal.SIGKILL
        if command == "open":
            with pytest.raises(heatbid.InputError, match="is not a desk"):
                desk.log()
        else:
            assert kinds(desk) == ["open"]
    assert statement > 8
    work()
    assert kinds(desk) == ["open"] + ["won"] * 2 * (command == "won")


@pytest.mark.parametrize(
    ("on_full", "status"), [(signal.SIG_IGN, 1), (signal.SIG_DFL, -signal.SIGXFSZ)]
)
def test_a_full_disk_or_a_kill_in_the_middle_of_a_write_loses_nothing(open_desk, on_full, status):
    """The limit stops each write in turn: first the rollback journal's, then the database's."""
    desk = open_desk()
    desk.state(at(DAY), levels={"tank": 5})

    def with_room_for(size):
        signal.signal(signal.SIGXFSZ, on_full)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        desk.won("day_ahead", TEN_DAYS)

    for size in count(0, 2500):
        if (ended := in_a_child(lambda: with_room_for(size))) == 0:  # noqa: B023
            break
        assert ended == status
        assert kinds(desk) == ["open", "state"]
    assert size > 10_000
    assert kinds(desk) == ["open", "state"] + ["won"] * 10


def test_a_repeat_adds_nothing_and_a_correction_is_a_new_record(open_desk):
    desk = open_desk()
    first, second = volumes(DAY, {9: 4}), volumes(DAY, {9: 5})[9:11]
    assert [desk.won("day_ahead", f).recorded for f in (first, first, second, second)] == [
        1,
        0,
        1,
        0,
    ]
    assert desk.schedule(at(DAY, 8)).table["day_ahead"].iloc[:3].tolist() == [0, 5, 0]
    assert desk.won("day_ahead", first).recorded == 1
    assert desk.schedule(at(DAY, 8)).table["day_ahead"].sum() == 4
    levels = [desk.state(at(DAY, 8), levels={"tank": mwh}).recorded for mwh in (3, 3, 20)]
    assert levels == [1, 0, 1]
    assert desk.schedule(at(DAY, 8)).table["level.tank"].iloc[0] >= 18
    assert [desk.bid("balancing", period=at(DAY, 9)).is_new for _ in range(2)] == [True, False]
    assert kinds(desk) == ["open", "won", "won", "won", "state", "state", "bid"]


@pytest.mark.parametrize("fault", [6000, "many", ""])
def test_a_file_with_one_bad_row_records_none(open_desk, fault):
    desk, both_days = open_desk(), pd.concat([volumes(DAY, {}), volumes(NEXT_DAY, {23: fault})])
    with pytest.raises(heatbid.InputError):
        desk.won("day_ahead", both_days)
    assert kinds(desk) == ["open"]


def test_commands_at_once_take_turns(open_desk):
    desk = open_desk()
    times = [at(DAY, hour % 6) for hour in range(18)]
    with ThreadPoolExecutor(6) as pool:
        outcomes = list(pool.map(lambda time: desk.state(time, levels={"tank": 5}), times))
    assert sum(outcome.recorded for outcome in outcomes) == 6
    assert kinds(desk) == ["open"] + ["state"] * 6


def test_another_format_or_file_is_refused_and_left_alone(open_desk):
    desk = open_desk()
    file = desk.folder / FILE_NAME
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(heatbid.InputError, match="has format 2, and this release reads format 1"):
        desk.state(at(DAY), levels={"tank": 5})
    file.write_text("some notes\n" * 20)
    with pytest.raises(heatbid.InputError, match="is not a desk's"):
        heatbid.Desk.open(desk.folder, desk.folder.parent / "study.toml")
    assert file.read_text() == "some notes\n" * 20


def test_a_year_of_records_takes_no_more_steps_than_a_day(open_desk, monkeypatch):
    """Steps of SQLite's virtual machine, which no clock disturbs."""
    desk = open_desk()

    def commands(hour):
        desk.state(at(DAY, hour), levels={"tank": 5})
        desk.outage("gas", at(DAY, 20), at(DAY, 21), available=0.9)
        desk.won("day_ahead", volumes(DAY, {}))
        desk.bid("balancing", period=at(DAY, hour + 1))
        desk.schedule(at(DAY, hour))

    def steps():
        counter = count()
        with monkeypatch.context() as patch:
            watching(patch, lambda c: c.set_progress_handler(lambda: not ~next(counter), 1))
            commands(9)
        return next(counter)

    def copy_to(days_before):
        with closing(sqlite3.connect(desk.folder / FILE_NAME)) as connection, connection:
            connection.executemany(
                "INSERT INTO records SELECT NULL, recorded_at, kind, subject, starts - :by, "
                "ends - :by, '{}' FROM records WHERE id BETWEEN 2 AND 5",
                ({"by": 86_400 * day + 900 * at} for day in days_before for at in range(96)),
            )

    commands(9)
    copy_to([1])
    after_a_day = steps()
    copy_to(range(2, 366))
    assert steps() == after_a_day > 100
