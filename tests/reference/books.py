"""A back-test's records beside its inputs, and the faults found in them so far."""

import numpy as np

# A few times what six decimals and a solver's tolerance lose, in MW or MWh.
TOLERANCE = 1e-5


def with_own_columns(plant, frame, timezone):
    """With a column for each of the plant's tariffs and temperature curves."""

    def price(tariff, time):
        weekday = "sun" if time.date() in tariff.holidays else f"{time:%a}".lower()
        for rate in tariff.rates:
            since_hours = (time.hour + time.minute / 60 - rate.from_hour) % 24
            in_hours = since_hours < ((rate.to_hour - rate.from_hour) % 24 or 24)
            if in_hours and time.month in rate.months and weekday in rate.weekdays:
                return tariff.per_mwh + rate.per_mwh
        return tariff.per_mwh

    local = frame.index.tz_convert(timezone)
    added = {name: [price(each, time) for time in local] for name, each in plant.tariffs.items()}
    for name, curve in plant.temperature_curves.items():
        added[name] = np.interp(frame["temperature"], curve.celsius, curve.values)
    return frame.assign(**added)


class Books:
    def __init__(self, case, series, ledger, bids):
        self.case, self.plant, self.market = case, case.plant, case.market
        self.ledger, self.bids, self.times = ledger, bids, ledger.index
        self.hours = (series.index[1] - series.index[0]).total_seconds() / 3600
        self.series = series.reindex(ledger.index)
        self.faults = []
        self.series = with_own_columns(self.plant, self.series, self.market.timezone)

    def __getitem__(self, column):
        """What the ledger claims."""
        return self.ledger[column].to_numpy(float)

    def optional(self, column):
        return self[column] if column in self.ledger else self.real(0)

    def real(self, number_or_column):
        """What the inputs say."""
        if isinstance(number_or_column, str):
            return self.series[number_or_column].to_numpy(float)
        return np.full(len(self.times), float(number_or_column))

    def require(self, rule, holds, times=None, detail=lambda row: ""):
        broken = np.flatnonzero(~np.asarray(holds))
        if broken.size:
            time = (self.times if times is None else times)[broken[0]]
            self.faults.append(
                f"{rule}: broken {broken.size} times, first at {time:%Y-%m-%dT%H:%MZ}"
                + detail(broken[0])
            )

    def equal(self, rule, claimed, true, tolerance=TOLERANCE):
        self._compare(rule, np.abs(claimed - true) <= tolerance, claimed, true)

    def within(self, rule, claimed, lowest=-np.inf, highest=np.inf, tolerance=TOLERANCE):
        self.equal(rule, claimed, np.clip(claimed, lowest, highest), tolerance)

    def _compare(self, rule, holds, claimed, true):
        claimed, true = np.broadcast_arrays(claimed, true)
        self.require(rule, holds, detail=lambda row: f" ({claimed[row]:.9g}, not {true[row]:.9g})")
