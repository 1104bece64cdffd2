"""Ways to bid reserve capacity."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.markets.curve import Curve
from heatbid.markets.market import Bids, Gate
from heatbid.markets.reserves.market import CapacityMarket
from heatbid.markets.reserves.model import Auction, CapacityProgram
from heatbid.model.horizon import Horizon
from heatbid.model.values import PlantValues
from heatbid.policies.horizons import day_ahead_horizon
from heatbid.policies.planner import Planner
from heatbid.policies.reserve_energy import break_even_prices, energy_gain
from heatbid.policies.situation import Situation
from heatbid.scenarios.capacity import ladder

# About as much money lies above this level as below it, so it is planned first, with a free hand.
_FIRST_LEVEL = 6


def capacity_curves(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """At each capacity price, what pays best given the day-ahead prices that go with it."""
    day = _Day(planner, gate, situation)
    drawn, hours = situation.scenarios["price"], day.steps
    paths = day.horizon.mean(drawn.paths[DAY_AHEAD_PRICE])[:, :hours]
    columns = [auction.product.price_column for auction in day.auctions]
    levels = ladder(situation.view, columns, paths, drawn.probabilities)
    power = np.tile(day.inputs.values[DAY_AHEAD_PRICE], (len(levels.day_ahead_prices), 1))
    power[:, :hours] = levels.day_ahead_prices
    program = day.program(power, levels.capacity_prices)
    return day.bids(
        {
            auction: list(map(_curve, program.prices[auction].T, offered_mw.T))
            for auction, offered_mw in program.solve(_FIRST_LEVEL).items()
        }
    )


def foreseen_capacity(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """The best volumes for the real prices, which the view must show."""
    day, series = _Day(planner, gate, situation), situation.view.series
    real = {
        column: day.horizon.mean(series[column][day.horizon.periods])[None, : day.steps]
        for column in (auction.product.price_column for auction in day.auctions)
    }
    program = day.program(day.inputs.values[DAY_AHEAD_PRICE][None], real)
    offered_mw = program.solve(integer=True)
    return day.bids({each: list(map(Curve.flat, offered_mw[each][0])) for each in day.auctions})


def _curve(prices: Floats, volumes_mw: Floats) -> Curve:
    """Each level's volume holds from halfway to the level below, on a scale of ratios."""
    edges = np.append(prices[0] / 2, np.sqrt(prices[1:] * prices[:-1]))
    return Curve.from_steps(0.0, zip(edges, np.maximum.accumulate(volumes_mw), strict=True))


class _Day:
    """The delivery day by the hour, and the days after it in coarser steps."""

    def __init__(self, planner: Planner, gate: Gate, situation: Situation) -> None:
        market = gate.market
        assert isinstance(market, CapacityMarket)
        self._planner, self._situation = planner, situation
        view, hours = situation.view, planner.case.method.day_ahead_horizon_hours
        coarse = planner.planning.is_coarse
        self.horizon = horizon = day_ahead_horizon(
            view, hours, gate.contract_periods, coarse=coarse
        )
        self.steps = horizon.steps_before(view.day_end)
        self._blocks = {
            each: market.blocks(each, view.series, gate.periods) for each in market.traded
        }
        self.auctions = [
            Auction(product, tuple(blocks[:: gate.contract_periods].tolist()))
            for product, blocks in self._blocks.items()
        ]
        columns = _at_weakest(planner, horizon, planner.expected(situation, horizon.periods))
        # Nothing is held yet: the program decides that.
        self.inputs = replace(planner.inputs(situation, horizon, columns), obligations=())

    def program(
        self, day_ahead_prices: Floats, capacity_prices: Mapping[str, Floats]
    ) -> CapacityProgram:
        case, view, values = self._planner.case, self._situation.view, self.inputs.values
        break_even = break_even_prices(self._planner, self._situation, values)
        margins = {unit: values[DAY_AHEAD_PRICE] - price for unit, price in break_even.items()}
        gains, prices = {}, {}
        for auction in self.auctions:
            product = auction.product
            _, firsts, lengths = np.unique(auction.blocks, return_index=True, return_counts=True)
            hourly = capacity_prices[product.price_column]
            prices[auction] = np.add.reduceat(hourly, firsts, axis=1) / lengths
            for side in product.directions:
                for unit, gain in energy_gain(case, view, product, side, margins).items():
                    gains[product.name, side, unit] = gain
        values = PlantValues(case.plant, {**values.columns, DAY_AHEAD_PRICE: day_ahead_prices})
        inputs = replace(self.inputs, values=values)
        return CapacityProgram(case, inputs, prices, gains, self.horizon.period_hours)

    def bids(self, curves: Mapping[Auction, list[Curve]]) -> Bids:
        """From a curve for each block."""
        return Bids(
            {
                auction.product.name: [by_block[block] for block in self._blocks[auction.product]]
                for auction, by_block in curves.items()
            }
        )


def _at_weakest(
    planner: Planner, horizon: Horizon, columns: Mapping[str, Floats]
) -> dict[str, Floats]:
    """A reserve must be there in every period, so an hour counts as its weakest one."""
    weakest, firsts = dict(columns), np.cumsum((0, *horizon.lengths[:-1]))
    firsts = firsts[firsts < horizon.known]
    for unit in planner.case.plant.units.values():
        ends = (unit.availability, np.minimum), (unit.conversion.heat_per_power, np.maximum)
        for column, worst in ends if unit.conversion.reserves else ():
            if isinstance(column, str):
                lengths = np.diff(firsts, append=len(columns[column]))
                weakest[column] = worst.reduceat(columns[column], firsts).repeat(lengths)
    return weakest
