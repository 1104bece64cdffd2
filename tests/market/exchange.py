"""Reads a curve order as the exchange does, in decimals and with none of heatbid's code."""

import json
from bisect import bisect_left
from decimal import Decimal
from itertools import pairwise


def read_order(text):
    """Each contract's (price, volume) points, once the order is seen to obey every rule."""
    order = json.loads(text, parse_float=Decimal)
    assert list(order) == ["auctionId", "portfolio", "areaCode", "curves"]
    contracts = {}
    for curve in order["curves"]:
        assert list(curve) == ["contractId", "curvePoints"]
        assert curve["contractId"] not in contracts
        assert all(list(point) == ["price", "volume"] for point in curve["curvePoints"])
        points = [(point["price"], point["volume"]) for point in curve["curvePoints"]]
        assert 2 <= len(points) <= 200
        assert (points[0][0], points[-1][0]) == (-500, 4000)
        for price, volume in points:
            assert price % Decimal("0.01") == 0
            assert volume % Decimal("0.1") == 0
        for (price, volume), (next_price, next_volume) in pairwise(points):
            assert price < next_price
            assert volume >= next_volume
        contracts[curve["contractId"]] = points
    return contracts


def sold_at(points, price_eur):
    """Linear between points, and with the exchange's sign turned into ours."""
    right = max(bisect_left(points, price_eur, key=lambda point: point[0]), 1)
    (low, at_low), (high, at_high) = points[right - 1 : right + 1]
    return -float(at_low + (at_high - at_low) * (price_eur - low) / (high - low))
