"""What reserves net for a plant, beside perfect foresight and a rule that bids one fixed price.

python -m benchmarks.reserves STUDY PART [PART ...]

`span` is upward mFRR against none, over all of the study. `policy`, `foresight` and `fixed` are
the columns of a table of each product and of all together, on evenly sampled weeks.

Every CHP and electric unit is taken to be qualified. Gains are per MWh of heat, over the same
policy with no reserves, and count the heat left in the storages at its water value.
"""

import argparse
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.workload import Workload
from heatbid.data.calendar import day_bounds
from heatbid.data.series import RESERVE_PRODUCTS, Series, capacity_price_of
from heatbid.markets.curve import Curve
from heatbid.markets.market import Bids
from heatbid.policies.base import Policy
from heatbid.policies.built_in import OpportunityCost
from heatbid.policies.water_value import water_values
from heatbid.settings.case import Case
from heatbid.simulation.backtest import backtest
from heatbid.simulation.trading import TradingDay
from heatbid_worker.cores import use_one_thread
from tests.reference.audit import audit
from tests.reference.reserve_foresight import least_cost

ON_OFF_KEYS = ("minimum_mw", "start_cost", "minimum_up_hours", "minimum_down_hours")
# The fixed-price rule is tried at these quantiles of the capacity price, and shares of the limit.
QUANTILES, SHARES = (0, 0.5, 0.8, 0.93, 0.98), (1 / 7, 3 / 7, 1)
FORESIGHT_GAP_PER_MWH = 0.5


@dataclass(frozen=True)
class Run:
    """Each series has a value for each day."""

    cost: pd.Series
    heat_mwh: pd.Series
    held_mwh: pd.Series
    lacking_mwh: pd.Series
    unmet_mwh: float
    imbalance_mwh: float
    seconds: float


def changed(case: Case, first_day: date, days: int, reserves: list[str]) -> Case:
    keys = case.model_dump() | {"first_day": first_day, "last_day": first_day + timedelta(days - 1)}
    for unit in keys["plant"]["units"].values():
        if unit["kind"] in ("chp", "electric"):
            unit["reserves"] = ["mfrr", "afrr", "fcr"]
    return Case.model_validate(keys | {"method": keys["method"] | {"reserves": reserves}})


def run(case: Case, series: Series, policy: type[Policy] | None = None) -> Run:
    began = time.process_time()
    result = backtest(case, series, policy)
    seconds, ledger, totals = time.process_time() - began, result.ledger, result.totals
    for fault in audit(case, series.to_frame(), ledger, result.bids, totals):
        print("AUDIT", case.first_day, case.method.reserves, fault)
    days = ledger.index.tz_convert(case.market.timezone).date
    energy = series.period_hours * ledger.groupby(days).sum()
    cost = ledger["cost"].groupby(days).sum()
    cost.iloc[-1] -= stored_worth(case, series, ledger)
    return Run(
        cost,
        energy["heat_demand"],
        energy.filter(regex=r"^reserve\.").sum(axis=1),
        energy.filter(items=["reserve_shortfall"]).sum(axis=1),
        totals["unmet_heat_mwh"],
        totals["imbalance_mwh"],
        seconds,
    )


def stored_worth(case: Case, series: Series, ledger: pd.DataFrame) -> float:
    view, worth = TradingDay(case, series, case.last_day).views.auction(), 0.0
    for name, layers in water_values(case.plant, view).items():
        tops_mwh = np.append(0, layers.sizes_mwh[::-1].cumsum())
        worths = np.append(0, (layers.sizes_mwh * layers.prices)[::-1].cumsum())
        worth += float(np.interp(ledger[f"level.{name}"].iloc[-1], tops_mwh, worths))
    return worth


def per_mwh(gains: Sequence[float], heat_mwh: Sequence[float]) -> str:
    """The ratio of the sums, and its 95% interval from how the weeks differ."""
    gain, heat = np.array(gains), np.array(heat_mwh)
    ratio = gain.sum() / heat.sum()
    error = stats.sem(gain - ratio * heat) / heat.mean()
    return f"{ratio:.1f} ± {stats.t.ppf(0.975, len(gain) - 1) * error:.1f}"


def conduct(runs: Sequence[Run]) -> str:
    held, lacking = (sum(getattr(r, k).sum() for r in runs) for k in ("held_mwh", "lacking_mwh"))
    return (
        f"{lacking / max(held, 1):.2%} not kept, {sum(r.unmet_mwh for r in runs):.1f} MWh unmet, "
        f"{sum(r.imbalance_mwh for r in runs):.0f} MWh imbalance, "
        f"{sum(r.seconds for r in runs) / sum(len(r.cost) for r in runs):.2f} s a day"
    )


def span(case: Case, series: Series) -> None:
    days = len(case.days)
    without, held = (
        run(changed(case, case.first_day, days, reserves=named), series)
        for named in ([], ["mfrr_up"])
    )
    print("none:", conduct([without]), "\nmfrr_up:", conduct([held]))
    daily = pd.DataFrame({"gain": without.cost - held.cost, "heat": held.heat_mwh})
    months = np.array([day.month for day in daily.index])
    parts = {"all": months > 0, "to August": months <= 8, "from September": months > 8}
    for name, chosen in (parts | {f"month {m}": months == m for m in np.unique(months)}).items():
        if chosen.sum() > 7:
            weeks = daily[chosen].groupby(np.arange(chosen.sum()) // 7).sum()
            print(f"{name}: {per_mwh(weeks['gain'], weeks['heat'])}", flush=True)


class Table:
    """Each week starts afresh, from the plant's initial state."""

    def __init__(self, case: Case, series: Series, weeks: int, only: Sequence[str]) -> None:
        self.case, self.series = case, series
        days = case.days
        self.firsts = [days[len(days) * (2 * i + 1) // (2 * weeks) - 3] for i in range(weeks)]
        self.frames = [self._week(first) for first in self.firsts]
        self.heat_mwh = [series.period_hours * each["heat_demand"].sum() for each in self.frames]
        self.products = [name for name in RESERVE_PRODUCTS if capacity_price_of(name) in series]
        self.rows = {"all": self.products} | {name: [name] for name in self.products}
        self.rows = {name: self.rows[name] for name in only or self.rows}
        self._baseline: list[Run] = []

    def back_tests(self) -> None:
        for name, named in self.rows.items():
            print("policy", name, self._gain(named, None), flush=True)

    def foresight(self) -> None:
        without = self._least_costs([], self.frames)
        for name, named in self.rows.items():
            gains = without - self._least_costs(named, self.frames)
            print("foresight", name, per_mwh(gains, self.heat_mwh), flush=True)

    def fixed_price(self) -> None:
        """Together, each direction goes to the product that earns most alone."""
        best = {name: self._best_offer(name) for name in self.products}
        rules = {name: {name: offer} for name, (_, offer) in best.items()} | {"all": {}}
        for side in ("up", "down"):
            if rivals := [name for name in best if name.endswith(side)]:
                rules["all"] |= rules[min(rivals, key=lambda name: best[name][0])]
        for name in self.rows:
            offers = rules[name]
            print("fixed", name, offers, self._gain([*offers], offering(offers)), flush=True)

    def _best_offer(self, name: str) -> tuple[float, tuple[float, float]]:
        """The least cost with hindsight, by the hour, and the price and MW that give it."""
        hourly = [frame.resample("1h").mean() for frame in self.frames]
        prices = [frame[capacity_price_of(name)].to_numpy() for frame in hourly]
        tried = np.unique(np.quantile(np.concatenate(prices), QUANTILES, method="lower").round(2))
        volumes = np.round(np.array(SHARES) * (self.case.plant.reserve_limit_mw or 14))

        def cost(price: float, mw: float) -> float:
            held = [{name: mw * (each >= price)} for each in prices]
            return float(self._least_costs([name], hourly, held).sum())

        return min((cost(*offer), offer) for offer in product(tried.tolist(), volumes.tolist()))

    def _least_costs(self, named: list[str], frames: list[pd.DataFrame], held: Any = None) -> Any:
        """With no start costs or minimum loads, and with the storages ending as they began."""
        keys = changed(self.case, self.firsts[0], 7, reserves=named).model_dump()
        for unit in keys["plant"]["units"].values():
            unit |= dict.fromkeys(ON_OFF_KEYS, 0.0)
        case = Case.model_validate(keys)
        ends = {name: tank.initial_mwh for name, tank in case.plant.storages.items()}
        weeks = zip(frames, held or [None] * len(frames), self.heat_mwh, strict=True)
        return np.array(
            [
                least_cost(case, frame, ends, held=sold, gap=FORESIGHT_GAP_PER_MWH * heat, nodes=1)
                for frame, sold, heat in weeks
            ]
        )

    def _gain(self, named: list[str], policy: type[Policy] | None) -> str:
        def runs(reserves: list[str]) -> list[Run]:
            cases = (changed(self.case, day, 7, reserves=reserves) for day in self.firsts)
            return [run(case, self.series, policy) for case in cases]

        if not self._baseline:
            self._baseline = runs([])
            print("none", conduct(self._baseline), flush=True)
        held = runs(named)
        pairs = zip(self._baseline, held, strict=True)
        gains = [(before.cost - after.cost).sum() for before, after in pairs]
        by_week = np.round(np.divide(gains, self.heat_mwh), 1).tolist()
        return f"{per_mwh(gains, self.heat_mwh)} {by_week} {conduct(held)}"

    def _week(self, first: date) -> pd.DataFrame:
        zone = self.case.market.timezone
        bounds = day_bounds(first, zone)[0], day_bounds(first + timedelta(6), zone)[1]
        return self.series.between(*bounds).to_frame()


def offering(offers: Mapping[str, tuple[float, float]]) -> type[Policy]:
    """The default policy, but for offering each product's MW at its price in every hour."""

    def fixed_prices(planner: Any, gate: Any, situation: Any) -> Bids:
        curves = {name: Curve.from_steps(0, [offer]) for name, offer in offers.items()}
        return Bids({name: [curve] * len(gate.periods) for name, curve in curves.items()})

    class FixedPrice(OpportunityCost):
        bidders = {**OpportunityCost.bidders, "reserves": fixed_prices}  # noqa: RUF012

    return FixedPrice


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.reserves", description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("parts", nargs="+", choices=["span", "policy", "foresight", "fixed"])
    parser.add_argument("--weeks", type=int, default=4, help="in the table, at least 2 (default 4)")
    parser.add_argument("--row", action="append", choices=["all", *RESERVE_PRODUCTS], default=[])
    parser.add_argument("--set", action="append", default=[], help="as for `heatbid run`")
    options = parser.parse_args(arguments)
    use_one_thread()
    work = Workload.load(options.study, options.set)
    table = Table(work.case, work.series, options.weeks, options.row)
    print("weeks from", *table.firsts)
    parts = {"policy": table.back_tests, "foresight": table.foresight, "fixed": table.fixed_price}
    for part in options.parts:
        parts.get(part, lambda: span(work.case, work.series))()


if __name__ == "__main__":
    main()
