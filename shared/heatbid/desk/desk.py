"""The desk's commands. Each is one transaction, and loads the solver only if it plans."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from heatbid.data.calendar import day_bounds, local_day
from heatbid.desk.journal import Journal, Mode, transaction
from heatbid.desk.log import log_table
from heatbid.desk.memory import Memory
from heatbid.errors import InputError
from heatbid.files.cases import CaseReader
from heatbid.files.overrides import Overrides, as_texts, parse_overrides
from heatbid.files.study import FOR_ANY_DAY, load_study
from heatbid.files.toml import read_toml
from heatbid.live import clock
from heatbid.live.readings import Readings
from heatbid.live.results import Results, Source
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.wording import did_you_mean

if TYPE_CHECKING:
    from heatbid.desk.outlook import Outlook
    from heatbid.live.bids import LiveBids
    from heatbid.live.study import LiveStudy

# A real plant is granted nothing.
_AS_IN_LIFE = "method.granted=[]"
_EPOCH = datetime.fromtimestamp(0, UTC)
_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one of a desk's commands gives."""

    table: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    recorded: int = 0
    """How many records it added. What repeats the last word on its subject adds none."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Desk:
    """The study and its files are read afresh by each command."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)

    @classmethod
    def open(
        cls,
        folder: Path | str,
        study: Path | str,
        overrides: Overrides = (),
        *,
        replace: bool = False,
    ) -> Self:
        """Starts a desk. With `replace`, one that exists takes that study and keeps its records."""
        desk = cls(folder)
        desk.attach(study, overrides, replace=replace)
        return desk

    def attach(self, study: Path | str, overrides: Overrides, *, replace: bool) -> Outcome:
        from heatbid.live.study import LiveStudy

        texts, path, folder = as_texts(overrides), Path(study).resolve(), self.folder.resolve()
        live = LiveStudy.open(study, [*texts, _AS_IN_LIFE])
        # Relative, so that a desk and its study can be moved together.
        if path.drive == folder.drive:
            path = Path(os.path.relpath(path, folder))
        body = {"study": path.as_posix(), "overrides": texts}
        with transaction(self.folder, "create") as journal:
            if (last := journal.last("open")) and last.body != body and not replace:
                raise InputError(
                    f"{self.folder}: is open already, with another study or other settings; "
                    "--replace changes them, and keeps the records"
                )
            is_new = journal.add("open", "", _EPOCH, _EPOCH, body)
        return Outcome(recorded=int(is_new), notes=live.study.outline.notes)

    def state(
        self,
        at: datetime | str,
        *,
        levels: Mapping[str, float] | None = None,
        on: Mapping[str, float] | None = None,
        off: Mapping[str, float] | None = None,
        heat: Mapping[str, float] | None = None,
    ) -> Outcome:
        """Records what was measured. What is left out stays as it was last recorded."""
        readings = Readings.of(levels, on, off, heat)
        with self._session("write") as session:
            case = session.settings()
            plant, zone = case.plant, case.market.timezone
            time = clock.instant_of(at, zone, "--at")
            if readings == Readings() and readings.left_out(plant):
                raise InputError("state: give a --level, --on or --off")
            is_new, earlier = Memory(session.journal, case).add_state(time, readings)
        notes = list(readings.out_of_band(plant) if earlier else readings.assumptions(plant))
        if earlier and (left_out := readings.left_out(plant)):
            notes.append(
                f"as recorded for {clock.shown(earlier.time, zone)}: {', '.join(left_out)}"
            )
        return Outcome(recorded=int(is_new), notes=tuple(notes))

    def outage(
        self, unit: str, start: datetime | str, end: datetime | str, *, available: float = 0.0
    ) -> Outcome:
        """Records that a unit has only that share of its capacity. A share of 1 ends an outage."""
        with self._session("write") as session:
            case = session.settings()
            start = clock.instant_of(start, case.market.timezone, "--from")
            end = clock.instant_of(end, case.market.timezone, "--until")
            if unit not in (units := case.plant.units):
                advice = did_you_mean(unit, units) or f"; it has {', '.join(units) or 'none'}"
                raise InputError(f'outage: the plant has no unit "{unit}"{advice}')
            if end <= start:
                raise InputError("--until: must be after --from")
            if not 0 <= available <= 1:
                raise InputError(f"--available: must be a share from 0 to 1, not {available:g}")
            is_new = session.journal.add(
                "outage", unit, start, end, {"available": float(available)}
            )
        return Outcome(recorded=int(is_new))

    def bid(
        self,
        market: str,
        *,
        day: date | str | None = None,
        period: datetime | str | None = None,
        max_age_hours: float | None = None,
    ) -> LiveBids:
        """Bids from the last measured state, and records the bids with what they rest on."""
        with self.bidding(market, day, period, max_age_hours) as (_, bids):
            return bids

    @contextmanager
    def bidding(
        self,
        market: str,
        day: date | str | None,
        period: datetime | str | None,
        max_age_hours: float | None,
    ) -> Iterator[tuple[LiveStudy, LiveBids]]:
        """The bids are recorded only if the block ends well, as when they could be formatted."""
        from heatbid.desk.bidding import bid

        with self._session("write") as session:
            live = session.live()
            yield (
                live,
                bid(session.journal, live, live.deadline(market, day, period), max_age_hours),
            )

    def won(self, product: str, results: Source, *, day: date | str | None = None) -> Outcome:
        """Records volumes that were won. For each period, the last record holds."""
        product = product.replace("-", "_")
        with self._session("write") as session:
            study = load_study(
                session.study, [*session.overrides, *FOR_ANY_DAY], check_series=False
            )
            [only_case] = study.outline.cases
            case, series = only_case.settings, study.series_of(only_case)
            zone = case.market.timezone
            file = Results(results, case, series, "results")
            only = None if day is None else clock.day_of(day, zone, "--day")
            if file.is_order and only is None:
                only = _last_bid_day(session.journal, zone, file.name)
            memory, by_day = Memory(session.journal, case), file.by_day(product, only)
            if blank := [each for each, mw in by_day.items() if np.isnan(mw).all()]:
                raise InputError(f"{file.name}: its rows for {blank[0]} fill no whole period")
            recorded = sum(memory.add_won(product, *pair) for pair in sorted(by_day.items()))
            warnings = [
                f"{each} has no day-ahead result for {lacking} of its periods"
                for each in (by_day if product == DAY_AHEAD else ())
                if (lacking := np.isnan(memory.won_mw(each, series.period)[product]).sum())
            ]
        return Outcome(recorded=recorded, warnings=tuple(warnings))

    def schedule(self, start: datetime | str = "now") -> Outcome:
        """What to run, until the end of what has been won day-ahead."""
        ahead = self.outlook(start, None)
        return Outcome(ahead.schedule, notes=ahead.notes, warnings=ahead.warnings)

    def review(self, first_day: date | str, last_day: date | str) -> Outcome:
        """What each day earned, beside what the back-test gives for it."""
        from heatbid.desk.outages import with_outages
        from heatbid.desk.review import review
        from heatbid.live.study import LiveStudy

        with self._session("read") as session:
            zone = session.settings().market.timezone
            first, last = (
                clock.day_of(first_day, zone, "--from"),
                clock.day_of(last_day, zone, "--to"),
            )
            start = day_bounds(first, zone)[0]
            span = ["sweep=[]", f"first_day={first}", f"last_day={last}"]
            study = load_study(session.study, [*session.overrides, *span])
            live = LiveStudy.of(study, str(session.study))
            live = with_outages(live, session.journal, start, day_bounds(last, zone)[1], pad=False)
            # The back-test may take minutes, for which no bid should have to wait.
            snapshot = session.journal.snapshot(start - 3 * _DAY)
        table, warnings = review(live.case, live.series, Memory(snapshot, live.case))
        return Outcome(table, warnings=tuple(warnings))

    def log(self, since: datetime | str | None = None) -> Outcome:
        """Every record, oldest first; or those about `since` and later."""
        with self._session("read") as session:
            if since is not None:
                since = clock.instant_of(since, session.settings().market.timezone, "--from")
            return Outcome(log_table(session.journal.everything(since)))

    def outlook(self, start: datetime | str, hours: float | None) -> Outlook:
        from heatbid.desk.outlook import outlook

        with self._session("read") as session:
            live = session.live()
            now = clock.instant_of(start, live.case.market.timezone, "--from")
            return outlook(live, Memory(session.journal, live.case), now, hours)

    @contextmanager
    def _session(self, mode: Mode) -> Iterator[_Session]:
        with transaction(self.folder, mode) as journal:
            opened = journal.last("open")
            assert opened is not None
            study = Path(os.path.normpath(self.folder.resolve() / opened.body["study"]))
            yield _Session(journal, study, [*opened.body["overrides"], _AS_IN_LIFE])


@dataclass(frozen=True)
class _Session:
    journal: Journal
    study: Path
    overrides: Sequence[str]

    def settings(self) -> Case:
        """Without the series, so that a state can be recorded while its files are being written."""
        changes = parse_overrides([*self.overrides, *FOR_ANY_DAY], Problems())
        return CaseReader(read_toml(self.study)).read(changes).case()

    def live(self) -> LiveStudy:
        from heatbid.live.study import LiveStudy

        return LiveStudy.open(self.study, self.overrides)


def _last_bid_day(journal: Journal, timezone: str, order: str) -> date:
    last = journal.last("bid")
    records = journal.within("bid", last.start - 2 * _DAY, last.end) if last else []
    if not (starts := [record.start for record in records if record.subject == DAY_AHEAD]):
        raise InputError(f"{order}: an order names no day; give it with --day")
    return local_day(starts[-1], timezone)
