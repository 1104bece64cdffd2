"""The audit of what the plant bid, won and was paid."""

import numpy as np
import pandas as pd

from tests.reference import reserves
from tests.reference.books import TOLERANCE

MARKETS = ("day_ahead", "up", "down")
PER_EURO = {"EUR": 1.0, "DKK": 7.46}


class Curves:
    """One market's rows of the bids file, in the file's order within each period."""

    def __init__(self, books, market):
        rows = books.bids[books.bids["market"] == market].sort_values("time", kind="stable")
        self.market = market
        self.times = pd.DatetimeIndex(rows["time"])
        self.period = books.times.get_indexer(self.times)
        self.price, self.volume = rows["price"].to_numpy(float), rows["volume"].to_numpy(float)
        self.is_first = np.diff(self.period, prepend=-2) != 0
        self.is_last = np.diff(self.period, append=-2) != 0
        self.rise = np.where(self.is_first, 0, np.diff(self.volume, prepend=0))

    def read_at(self, prices):
        """Each period's volume at its price, and zero where it has no curve."""
        reached = self.is_first | (self.price <= prices[self.period])
        last_reached = pd.Series(self.volume[reached]).groupby(self.period[reached]).last()
        return last_reached.reindex(range(len(prices)), fill_value=0.0).to_numpy()

    def largest(self, count):
        """Each period's volume at the price that wins most."""
        by_period = pd.Series(self.volume).groupby(self.period).max()
        return by_period.reindex(range(count), fill_value=0.0).to_numpy()

    def repeats(self, count):
        """Whether each period has the curve of the one before."""
        rows = np.split(np.c_[self.price, self.volume], np.flatnonzero(self.is_first)[1:])
        by_period = dict(zip(self.period[self.is_first], map(bytes, rows), strict=True))
        return np.array([by_period.get(t) == by_period.get(t - 1) for t in range(count)])


def check_bids(books):
    """Returns the volume won in each market."""
    is_block = books.bids["market"].str.fullmatch(r"block(\.\d+)+")
    markets = [*MARKETS, *reserves.markets_of(books.case)]
    if strangers := set(books.bids["market"][~is_block]) - set(markets):
        books.faults.append(f"bids in unknown markets: {sorted(strangers)}")
    by_market = {market: Curves(books, market) for market in markets}
    day_ahead, up, down = (by_market[market] for market in MARKETS)
    for curves in by_market.values():
        check_shape(books, curves)
        check_price_rules(books, curves)
    books.require("a day-ahead curve", np.isin(np.arange(len(books.times)), day_ahead.period))
    check_day_ahead_rules(books, day_ahead)
    check_contracts(books, day_ahead)

    price = books.real("day_ahead_price")
    won = {"day_ahead": day_ahead.read_at(price), "up": books.real(0), "down": books.real(0)}
    if is_block.any():
        won["day_ahead"] = (won["day_ahead"] + check_blocks(books, books.bids[is_block])).round(6)
    if bids_balancing(books):
        up_price, down_price = books.real("up_price"), books.real("down_price")
        above, below = up_price - price, price - down_price
        won["up"] = up.read_at(up_price) * ((above > 0.5) & (above >= below))
        won["down"] = down.read_at(down_price) * ((below > 0.5) & (below > above))
        for side in (side for side in ("up", "down") if f"{side}_activated" in books.series):
            won[side] = np.fmin(won[side], books.real(f"{side}_activated").round(6))
    for curves in (up, down):
        check_balancing_rules(books, curves)
    for market, volume in won.items():
        books.equal(f"{market} volume is its curve at the real price", books[market], volume, 0)
    return won | reserves.check_bids(books, by_market)


def bids_balancing(books):
    method = books.case.method
    return method.balancing or any(product.startswith("mfrr") for product in method.reserves)


def check_blocks(books, rows):
    """Returns the volume won: a block's, where its mean price is met and its parent's is too."""
    won, accepted = books.real(0), set()
    books.require("blocks were asked for", [books.case.method.block_orders])
    days = pd.DatetimeIndex(rows["time"]).tz_convert(books.market.timezone).date
    for (day, name), block in rows.groupby([days, "market"]):
        periods, volume = books.times.get_indexer(block["time"]), block["volume"].to_numpy()
        one_way = len(set(np.sign(volume))) == 1 and block["price"].nunique() == 1
        books.require(f"{name} is one run", [one_way and (np.diff(periods) == 1).all()])
        books.require("volume tick", is_multiple(volume, books.market.volume_tick_mw))
        mean_price = np.average(books.real("day_ahead_price")[periods], weights=volume)
        parent = name.rpartition(".")[0]
        is_met = np.sign(volume[0]) * (mean_price - block["price"].iloc[0]) >= -1e-6
        if is_met and (parent == "block" or (day, parent) in accepted):
            accepted.add((day, name))
            won[periods] += volume
    return won


def check_shape(books, curves):
    def require(rule, holds):
        books.require(f"{curves.market} curves {rule}", holds, curves.times)

    sign = -1 if curves.market in ("down", "afrr_down_energy") else 1
    require("belong to a period of the run", curves.period >= 0)
    require("are finite", np.isfinite(curves.price + curves.volume))
    require("rise in price", curves.is_first | (np.diff(curves.price, prepend=0) > 0))
    require("are monotone", sign * curves.rise >= 0)
    require("merge equal steps", curves.is_first | (curves.rise != 0))


def check_price_rules(books, curves):
    """A curve's first price is only a label, so no rule binds it."""
    market = books.market
    floor, cap, tick = market.price_floor_eur, market.price_cap_eur, market.price_tick_eur
    if floor is None and cap is None and not tick:
        return
    rate = market.exchange_rate or PER_EURO[books.plant.currency.upper()]
    euros, times = curves.price[~curves.is_first] / rate, curves.times[~curves.is_first]
    books.require(f"{curves.market} price tick", is_multiple(euros, tick), times)
    if curves.market == "day_ahead" and floor is not None:
        days, floors = times.tz_convert(market.timezone).date, np.full(len(times), floor)
        for last_day, earlier in sorted(market.earlier_price_floors_eur.items(), reverse=True):
            floors[days <= last_day] = earlier
        books.require("price floor", euros >= floors - 1e-6, times)
    if curves.market in ("up", "down") and market.balancing_price_limit_eur is not None:
        is_within = np.abs(euros) <= market.balancing_price_limit_eur + 1e-6
        books.require("balancing price limit", is_within, times)
    if curves.market == "day_ahead" and cap is not None:
        books.require("price cap", euros <= cap + 1e-6, times)


def check_day_ahead_rules(books, curves):
    market = books.market
    books.require("volume tick", is_multiple(curves.volume, market.volume_tick_mw), curves.times)
    if market.max_curve_points is not None:
        # An order has a point at each price limit and two at each step.
        points = 2 * np.bincount(curves.period[curves.period >= 0], minlength=len(books.times))
        books.within("points in a curve", points, highest=market.max_curve_points)


def check_contracts(books, curves):
    """Periods that share a day-ahead contract share its curve."""
    market = books.market
    minutes = np.full(len(books.times), market.contract_minutes or 1)
    if market.hourly_contracts_end is not None:
        minutes[books.times.tz_convert(market.timezone).date < market.hourly_contracts_end] = 60
    continues = books.times.minute.to_numpy() % minutes != 0
    if continues.any():
        books.require("one curve for each contract", ~continues | curves.repeats(len(books.times)))


def check_balancing_rules(books, curves):
    def require(rule, holds):
        books.require(f"{curves.market} bids {rule}", holds, curves.times)

    market = books.market
    require("are not negative", curves.volume >= 0)
    require("need balancing to be on", (curves.volume == 0) | bids_balancing(books))
    require("come in whole steps", is_multiple(curves.volume, market.balancing_step_mw))
    at_any_price = curves.volume * (curves.is_first if curves.market == "up" else curves.is_last)
    for lot in (np.abs(curves.rise), at_any_price):
        require("reach the minimum", (lot == 0) | (lot >= market.balancing_minimum_mw - 1e-9))


def is_multiple(values, step):
    if not step:
        return np.full(len(values), True)
    return np.abs(values - step * np.round(values / step)) <= 1e-6


def check_settlement(books, won, export):
    """Returns the imbalance and all incomes less fees."""
    for column in ("day_ahead_price", "up_price", "down_price", "imbalance_price"):
        if column in books.ledger:
            claimed, real = np.nan_to_num(books[column]), np.nan_to_num(books.real(column))
            books.equal(column, claimed, real)
    imbalance = export - won["day_ahead"] - won["up"] + won["down"]
    imbalance += won["afrr_down"] - won["afrr_up"]
    books.equal("imbalance", books["imbalance"], imbalance)

    price = books.real("day_ahead_price")
    if books.market.settlement == "single-price":
        short_price = long_price = books.real("imbalance_price")
    else:
        short_price = np.maximum(books.real("up_price"), price)
        long_price = np.minimum(books.real("down_price"), price)
    per_hour = {
        "day_ahead_income": price * won["day_ahead"],
        "balancing_income": books.real(0),
        "imbalance_income": imbalance * np.where(imbalance < 0, short_price, long_price),
    }
    if bids_balancing(books):
        per_hour["balancing_income"] += books.real("up_price") * won["up"]
        per_hour["balancing_income"] -= books.real("down_price") * won["down"]
    per_hour |= reserves.incomes_per_hour(books, won)
    rounding = TOLERANCE * (1 + np.abs(short_price) + np.abs(long_price))
    rounding += (
        TOLERANCE * books.series.filter(regex="^afrr.*price|capacity").abs().sum(axis=1).values
    )
    for column, income in per_hour.items():
        books.equal(column, books[column], books.hours * income, rounding)
    incomes = sum(books[column] for column in per_hour)
    traded = np.abs(won["day_ahead"]) + won["up"] + won["down"] + won["afrr_up"] + won["afrr_down"]
    fees = books.market.fee_per_mwh * traded + books.market.imbalance_fee_per_mwh * abs(imbalance)
    fee_rounding = TOLERANCE * (1 + books.market.imbalance_fee_per_mwh)
    books.equal("fees", books.optional("fees"), books.hours * fees, fee_rounding)
    books.equal("cost", books["cost"], books["production_cost"] + books.optional("fees") - incomes)
    return imbalance, books.hours * (sum(per_hour.values()) - fees)
