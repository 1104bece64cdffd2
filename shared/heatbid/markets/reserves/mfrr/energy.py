"""The balancing market, for a plant that holds mFRR capacity."""

from heatbid.markets.balancing.market import BalancingMarket
from heatbid.markets.market import Bids, Gate
from heatbid.markets.positions import Positions
from heatbid.markets.reserves.energy import covering


class MfrrEnergyMarket(BalancingMarket):
    """Without `method.balancing`, what is held is still bid, at the price limit."""

    @property
    def is_open(self) -> bool:
        return True

    def with_mandatory_bids(self, bids: Bids, gate: Gate, positions: Positions) -> Bids:
        curves = dict(bids.curves)
        for side, direction in self.products.items():
            if (capacity := f"mfrr_{side}") in self.case.method.reserves:
                held_mw = positions.won_at(gate.periods.start, capacity)
                curves[side] = [covering(curves[side][0], direction, held_mw, self.case)]
        return Bids(curves)
