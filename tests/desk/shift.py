"""A desk driven from gate to gate, and told at each only what a control room would know by then."""

from datetime import timedelta

import numpy as np
import pandas as pd

from heatbid.data.calendar import TIME_FORMAT
from heatbid.desk.desk import Desk
from heatbid.files.study import load_study
from heatbid.simulation.backtest import backtest
from tests.live.gates import ZONE, at

LONG_AGO_HOURS = 1000
GATE_LAG = timedelta(minutes=45)
ACTIVATIONS = {"up": "up", "down": "down", "afrr_up": "afrr_up_energy"}


def known_at(frame, instant, planned=()):
    """Meters up to the last period that has ended, and prices as far as they are published."""
    known, period = frame.copy(), frame.index[1] - frame.index[0]
    local = instant.tz_convert(ZONE)
    for name in frame.columns.difference(planned):
        until = instant
        if name == "day_ahead_price" or name.endswith("capacity_price"):
            auction = at(local.date(), 12) if name == "day_ahead_price" else at(local.date(), 7, 30)
            until = at(local.date() + timedelta(days=1 + (instant > auction)))
        if not name.endswith("_forecast"):
            known.loc[frame.index + period > until, name] = np.nan
    return known


class Shift:
    """The study's series is `series.csv` beside it. `planned` columns are known in advance."""

    def __init__(self, study, frame, planned=()):
        self.study, self.frame, self.planned = study, frame, planned
        loaded = load_study(study, ["method.granted=[]"])
        [case] = loaded.outline.cases
        self.case = case.settings
        self.tested = backtest(self.case, loaded.series_of(case))
        self.ledger = self.tested.ledger
        self.period = self.ledger.index[1] - self.ledger.index[0]
        self.desk = Desk.open(study.parent / "desk", study)
        self._activated_until = self.ledger.index[0]

    def gates(self):
        """When each closes, its market and what it is for."""
        gates = [(start - GATE_LAG, "balancing", start) for start in self.ledger.index]
        for day in self.case.days:
            eve = day - timedelta(days=1)
            gates.append((at(eve, 12), "day-ahead", day))
            gates += [(at(eve, 7, 30), "reserves", day)] * bool(self.case.method.reserves)
        return sorted(gates, key=lambda gate: gate[:2])

    def bid(self, closes, market, target):
        """The desk's bids, and the back-test's."""
        self.publish(closes)
        self.measure(max(closes.floor(self.period), self.ledger.index[0]))
        if market == "balancing":
            bids, times = self.desk.bid(market, period=target).table, [target]
        else:
            bids = self.desk.bid(market, day=target).table
            times = self.ledger.index[self.ledger.index.tz_convert(ZONE).date == target]
            self._enter_result(market, times)
        tested = self.tested.bids
        reserves = tested["market"].isin(self.case.method.reserves)
        day_ahead = tested["market"].str.match("day_ahead|block")
        own = {"reserves": reserves, "day-ahead": day_ahead, "balancing": ~reserves & ~day_ahead}
        return bids, tested[own[market] & tested["time"].isin(times)].reset_index(drop=True)

    def publish(self, instant):
        known = known_at(self.frame, instant, self.planned)
        known.to_csv(self.study.parent / "series.csv", date_format=TIME_FORMAT)

    def measure(self, time):
        """The back-test stands in for the plant."""
        plant, past = self.case.plant, self.ledger[self.ledger.index < time]
        levels = {name: store.initial_mwh for name, store in plant.stores.items()}
        levels |= {name: past[f"level.{name}"].iloc[-1] for name in plant.stores if len(past)}
        hours = {"on": {}, "off": {}}
        for name, unit in plant.on_off_units.items():
            on = np.append(unit.initially_on, past[f"on.{name}"])
            changes = np.flatnonzero(on != on[-1])
            since = (len(past) - changes[-1]) * self.period if len(changes) else None
            hours["on" if on[-1] else "off"][name] = (
                since / timedelta(hours=1) if since else LONG_AGO_HOURS
            )
        self.desk.state(time, levels=levels, **hours)
        fresh = past[past.index >= self._activated_until]
        for column in fresh.columns.intersection(ACTIVATIONS):
            if fresh[column].any():
                self.desk.won(ACTIVATIONS[column], fresh[column].to_frame("volume"))
        self._activated_until = time

    def _enter_result(self, market, times):
        products = self.case.method.reserves if market == "reserves" else ["day_ahead"]
        for product in products:
            column = product if product == "day_ahead" else f"reserve.{product}"
            volumes = pd.DataFrame({"time": times, "volume": self.ledger.loc[times, column].array})
            self.desk.won(product, volumes)
