"""What the journal says of the plant and its trades, in the simulation's own terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import TypeAdapter

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds
from heatbid.desk.journal import Journal, Record
from heatbid.live.deadline import Deadline
from heatbid.live.readings import Readings
from heatbid.markets.market import Bids
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant
from heatbid.state import State, Switch

if TYPE_CHECKING:
    from heatbid.markets.real_time.commitment import Commitment

_BIDS = TypeAdapter(Bids)
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Measurement:
    time: datetime
    state: State


class Memory:
    def __init__(self, journal: Journal, case: Case) -> None:
        self.journal, self._plant, self._zone = journal, case.plant, case.market.timezone

    def measured(self, until: datetime) -> Measurement | None:
        record = self.journal.last("state", until)
        return _measurement(record, self._plant) if record else None

    def measurements(self, start: datetime, end: datetime) -> list[Measurement]:
        """In order of time, each as last corrected."""
        latest = {record.start: record for record in self.journal.within("state", start, end)}
        return [_measurement(latest[time], self._plant) for time in sorted(latest)]

    def add_state(self, time: datetime, readings: Readings) -> tuple[bool, Measurement | None]:
        """Whether it is new, and the earlier one that stands in for whatever was not read."""
        otherwise = None
        if earlier := self.measured(time):
            hours = (time - earlier.time) / _HOUR
            switches = {
                name: Switch(on=was.on, locked_hours=round(max(was.locked_hours - hours, 0.0), 9))
                for name, was in earlier.state.switches.items()
            }
            otherwise = earlier.state.model_copy(update={"switches": switches})
        state = readings.state(self._plant, otherwise).model_dump(exclude={"expected"})
        body = {"readings": asdict(readings), "state": state}
        return self.journal.add("state", "", time, time, body), earlier

    def won_mw(self, day: date, period: timedelta) -> dict[str, Floats]:
        """By product, a value for each of the day's periods, and NaN where none is recorded."""
        midnight, day_end = day_bounds(day, self._zone)
        minutes, by_minute = (day_end - midnight) // timedelta(minutes=1), dict[str, Floats]()
        for record in self.journal.within("won", midnight, day_end):
            known = by_minute.setdefault(record.subject, np.full(minutes, np.nan))
            volumes = np.array(record.body["volumes_mw"], float).repeat(record.body["minutes"])
            own = known[(record.start - midnight) // timedelta(minutes=1) :][: len(volumes)]
            np.copyto(own, volumes, where=~np.isnan(volumes))
        # By the minute, so that a desk outlasts a change of the series' period.
        shape = (day_end - midnight) // period, -1
        return {name: mw.reshape(shape).mean(axis=1).round(9) for name, mw in by_minute.items()}

    def add_won(self, product: str, day: date, volumes_mw: Floats) -> bool:
        midnight, day_end = day_bounds(day, self._zone)
        period, listed = (
            (day_end - midnight) / len(volumes_mw),
            np.flatnonzero(~np.isnan(volumes_mw)),
        )
        first, stop = int(listed[0]), int(listed[-1]) + 1
        body = {
            "minutes": period // timedelta(minutes=1),
            "volumes_mw": [None if np.isnan(mw) else mw for mw in volumes_mw[first:stop].tolist()],
        }
        span = midnight + first * period, midnight + stop * period
        return self.journal.add("won", product, *span, body)

    def bid_record(self, deadline: Deadline) -> Record | None:
        """The last one made for that gate."""
        records = self.journal.within("bid", deadline.start, deadline.end)
        span = deadline.market, deadline.start, deadline.end
        return next((r for r in reversed(records) if (r.subject, r.start, r.end) == span), None)

    def bids(self, deadline: Deadline) -> Bids | None:
        record = self.bid_record(deadline)
        return _BIDS.validate_python(record.body["bids"]) if record else None

    def add_bids(self, deadline: Deadline, bids: Bids, grounds: Mapping[str, Any]) -> bool:
        body = {"bids": _BIDS.dump_python(bids, mode="json"), **grounds}
        return self.journal.add("bid", deadline.market, deadline.start, deadline.end, body)

    def commitment(self, day: date, period: timedelta) -> Commitment | None:
        """The day's last, unless the plant's units or the series' period have changed since."""
        from heatbid.markets.real_time.commitment import Commitment

        records = self.journal.within("commitment", *day_bounds(day, self._zone))
        if not records:
            return None
        body, plant = records[-1].body, self._plant
        made_for = body["minutes"], body["on"].keys(), body["levels_mwh"].keys()
        if made_for != (
            period // timedelta(minutes=1),
            plant.on_off_units.keys(),
            plant.stores.keys(),
        ):
            return None
        on, levels_mwh = (
            {name: np.array(values) for name, values in body[part].items()}
            for part in ("on", "levels_mwh")
        )
        start = datetime.fromisoformat(body["start"])
        return Commitment(start, on, levels_mwh, np.array(body["last_resorts_mw"]))

    def add_commitment(self, day: date, period: timedelta, commitment: Commitment) -> None:
        body = {
            "start": commitment.start.isoformat(),
            "minutes": period // timedelta(minutes=1),
            "on": {name: values.tolist() for name, values in commitment.on.items()},
            "levels_mwh": {name: values.tolist() for name, values in commitment.levels_mwh.items()},
            "last_resorts_mw": commitment.last_resorts_mw.tolist(),
        }
        self.journal.add("commitment", "", *day_bounds(day, self._zone), body)


def _measurement(record: Record, plant: Plant) -> Measurement:
    """Fitted to the plant as it is now, whose file may have changed since."""
    recorded, initial = State.model_validate(record.body["state"]), State.initial(plant)
    levels_mwh = {
        name: min(recorded.levels_mwh.get(name, level), plant.stores[name].capacity_mwh)
        for name, level in initial.levels_mwh.items()
    }
    switches = {name: recorded.switches.get(name, each) for name, each in initial.switches.items()}
    heat_mw = {name: mw for name, mw in recorded.heat_mw.items() if name in plant.units}
    return Measurement(
        record.start, State(levels_mwh=levels_mwh, switches=switches, heat_mw=heat_mw)
    )
