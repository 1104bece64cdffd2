import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from heatbid.errors import HeatbidError, InputError
from heatbid.forecast.price import PriceForecast
from heatbid.scenarios.draw import draw
from heatbid.scenarios.sets import PriceRequest, RenewableRequest, ScenarioSet
from heatbid.settings.renewables import Renewables
from tests.forecast.views import BOTH, SUN, danish, gates, series_of

PRICE = "day_ahead_price"
NOTHING = Renewables(wind_capacity_mw={}, collectors={})


def prices(forecaster="arma", count=5, paths=200):
    return PriceRequest(
        forecaster=forecaster, count=count, monte_carlo_paths=paths, horizon_hours=72
    )


def renewables(sources=BOTH, count=5, paths=200):
    return RenewableRequest(
        renewables=sources, count=count, monte_carlo_paths=paths, horizon_hours=72
    )


REQUESTS = [prices("arma"), prices("weather"), renewables()]
each_request = pytest.mark.parametrize("asked", REQUESTS, ids=["arma", "weather", "renewables"])


def packed_sets():
    view = gates(danish(history_days=60)).auction()
    return [draw(request, view, 1).to_bytes() for request in REQUESTS]


@each_request
@pytest.mark.parametrize(
    ("day", "minutes", "length"), [(date(2024, 3, 31), 15, 284), (date(2024, 10, 27), 60, 72)]
)
def test_a_set_has_as_many_different_paths_as_asked(asked, day, minutes, length):
    scenarios = draw(asked, gates(danish(day, 15, minutes), day).auction(), 1)
    assert all(paths.shape == (5, length) for paths in scenarios.paths.values())
    assert len(np.unique(np.hstack(list(scenarios.paths.values())), axis=0)) == 5
    assert scenarios.probabilities.sum() == pytest.approx(1)
    assert scenarios.probabilities.min() >= 1 / 200


@each_request
def test_a_count_of_zero_is_the_forecast(asked):
    scenarios = draw(asked.model_copy(update={"count": 0}), gates(danish()).auction(), 1)
    assert list(scenarios.probabilities) == [1]
    for column, forecast in scenarios.forecast.items():
        assert np.array_equal(scenarios.paths[column], [forecast])


@each_request
def test_every_count_chooses_among_the_same_draws_of_a_seed(asked):
    view = gates(danish()).auction()

    def paths(count, seed):
        scenarios = draw(asked.model_copy(update={"count": count}), view, seed)
        return {tuple(path) for path in np.hstack(list(scenarios.paths.values()))}

    assert paths(5, seed=1) < paths(200, seed=1)
    assert not paths(5, seed=2) & paths(200, seed=1)


def test_blocks_of_paths_do_not_repeat_each_other():
    scenarios = draw(prices(count=1200, paths=1200), gates(danish()).auction(), 1)
    assert len(scenarios.probabilities) == 1200


def test_another_process_draws_the_same_bytes_in_another_order():
    script = (
        "import sys; from tests.scenarios import test_draw as t; t.REQUESTS.reverse();"
        "sys.stdout.buffer.write(b''.join(t.packed_sets()[::-1]))"
    )
    root = Path(__file__).parents[2]
    other = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, check=True
    )
    assert other.stdout == b"".join(packed_sets())


@pytest.mark.parametrize(
    ("asked", "series", "foreseen"),
    [
        (renewables(NOTHING), danish(), ()),
        (renewables(), danish(), ("wind_power", "solar_heat")),
        (renewables(SUN), series_of(radiation=20, temperature=0), ()),
        (prices(), danish(), (PRICE,)),
        (prices("weather"), series_of(day_ahead_price=0), ()),
    ],
    ids=["no sources", "known sources", "dark days", "known prices", "constant prices"],
)
def test_a_certain_future_is_one_scenario(asked, series, foreseen):
    scenarios = draw(asked, gates(series, foreseen=foreseen).auction(), 1)
    assert list(scenarios.probabilities) == [1]
    assert scenarios.fallbacks == 0


def test_a_known_source_is_the_same_in_every_path():
    scenarios = draw(renewables(), gates(danish(), foreseen=("wind_power",)).auction(), 1)
    assert (scenarios.paths["wind_power"] == danish()["wind_power"][-72:]).all()
    assert len(scenarios.probabilities) == 5


class Flat:
    def __init__(self, mean, fell_back=False):
        self.forecast = PriceForecast(mean, fell_back=fell_back)

    def fit(self, view, periods):
        return self.forecast


def test_a_forecaster_need_only_give_a_mean():
    own = Flat([5000] * 72, fell_back=True)
    scenarios = draw(prices(count=200), gates(danish()).auction(), 1, own)
    assert scenarios.paths[PRICE].mean() == pytest.approx(5000, abs=50)
    assert scenarios.paths[PRICE].std() > 50
    assert scenarios.fallbacks == 1


@pytest.mark.parametrize(
    ("mean", "cause"),
    [(np.zeros(24), r"shape \(24,\), not \(72,\)"), (np.full(72, np.nan), "blank or infinite")],
)
def test_a_forecasters_mistakes_are_named(mean, cause):
    with pytest.raises(InputError, match=f"forecaster Flat: mean .*{cause}"):
        draw(prices(), gates(danish()).auction(), 1, Flat(mean))


@pytest.mark.parametrize("asked", [prices(), renewables(), renewables(NOTHING)])
def test_a_stored_set_comes_back_exactly(asked):
    drawn = draw(asked, gates(danish().select([PRICE, "wind_power", "solar_heat"])).auction(), 1)
    stored = ScenarioSet.from_bytes(drawn.to_bytes())
    np.testing.assert_equal(vars(stored), vars(drawn))
    assert list(stored.paths) == list(drawn.paths)


def test_a_set_of_another_format_is_refused():
    with pytest.raises(HeatbidError, match="has format 2"):
        ScenarioSet.from_bytes(b'{"format_version": 2}\n')
