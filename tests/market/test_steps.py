"""From a price and a volume per scenario to a curve, and which way a period was regulated."""

import numpy as np
import pytest

from heatbid.markets.balancing.regulation import DOWN, IDLE, UP, direction
from heatbid.markets.steps import down_limit_orders, limit_orders, nearest_scenario

PRICES, VOLUMES = np.array([300.0, 100, 200, 400]), np.array([2.0, -5, -1, 6])


def read(curve, *prices):
    return [curve.volume_at(price) for price in prices]


def test_limit_orders_are_won_at_their_own_price_and_leave_a_hole():
    curve = limit_orders(PRICES, VOLUMES)
    assert read(curve, -1e6, 100, 100.01, 200, 200.01) == [-5, -5, -1, -1, 0]
    assert read(curve, 299.99, 300, 399.99, 400, 1e6) == [0, 2, 2, 6, 6]


def test_a_lone_sale_wins_nothing_below_its_price_and_a_lone_purchase_nothing_above():
    assert read(limit_orders(np.array([50.0]), np.array([3.0])), 49.99, 50) == [0, 3]
    assert read(limit_orders(np.array([50.0]), np.array([-3.0])), 50, 50.01) == [-3, 0]


def test_down_orders_are_won_at_or_below_their_price():
    curve = down_limit_orders(np.array([80.0, 20]), np.array([1.0, 4]))
    assert read(curve, -500, 20, 20.01, 80, 80.01) == [4, 4, 1, 1, 0]


def test_the_nearest_scenario_answers_every_price():
    curve = nearest_scenario(PRICES, VOLUMES)
    assert read(curve, -1e6, 149, 151, 249, 251, 349, 351, 1e6) == [-5, -5, -1, -1, 2, 2, 6, 6]


def test_a_solver_s_last_digit_cannot_make_a_curve_fall():
    curve = limit_orders(np.array([1.0, 2]), np.array([1.00000051, 1.00000049]))
    assert curve.volumes == (0, 1.000001)


@pytest.mark.parametrize(
    ("up_price", "down_price", "needed"),
    [(100.5, 99.5, IDLE), (100.6, 100, UP), (100, 99.4, DOWN), (110, 80, DOWN), (120, 80, UP)],
)
def test_the_wider_gap_decides_the_direction(up_price, down_price, needed):
    assert direction(100, up_price, down_price) == needed
