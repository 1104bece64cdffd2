"""The forecasts behind one day's bids, fitted again from what was known at its gates."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE, WIND_SPEED
from heatbid.forecast.price import forecaster_names
from heatbid.forecast.renewables import RenewableForecaster
from heatbid.policies.needs import ignored_method_keys, scenario_requests, uncertain_renewables
from heatbid.scenarios.draw import draw
from heatbid.scenarios.regulation import RegulationModel
from heatbid.scenarios.sets import PriceRequest
from heatbid.seeds import generator_for
from heatbid.simulation.disclosure import Views
from heatbid.simulation.reading import day_window, disclosure_for
from heatbid.threads import one_thread
from heatbid_client.report import wording
from heatbid_client.report.calendar import clock_chart
from heatbid_client.report.charts import Axis, Chart, Layer
from heatbid_client.report.colours import BLUE, INK, LINES, MARKETS, Pen
from heatbid_client.report.content import Figure, Section
from heatbid_client.report.operation import Operation

_FAN_PATHS = 500
_MOST_DOTS = 400
_SAMPLES_SHOWN = 3
_MOST_BINS = 16


def forecasts_section(operation: Operation, day: date) -> Section | None:
    """None for a case that forecasts nothing."""
    request = scenario_requests(operation.settings).get("price")
    if not isinstance(request, PriceRequest):
        return None
    refit = _Refit(operation, day)
    section = Section("forecasts", "The forecasts behind the bids", short_title="Forecasts")
    section.paragraphs.append(
        f"Every model is fitted afresh each day. These are the fits for {wording.day_name(day)}, "
        "made from nothing but what was known when its bids closed."
    )
    with one_thread():
        if request.forecaster in forecaster_names():
            section.figures.append(refit.price_fan(request))
        else:
            missing = f'The price forecaster "{request.forecaster}" is not installed here.'
            section.paragraphs.append(missing)
        section.figures += refit.power_curves()
        if operation.settings.method.balancing:
            regulation = list(refit.regulation())
            section.figures += regulation
            if regulation and "balancing_scenarios" in ignored_method_keys(operation.settings):
                section.paragraphs.append(
                    f"The {operation.settings.method.policy} policy needs no scenarios of "
                    "regulation. Those figures describe the market that it bid in."
                )
    return section


class _Refit:
    def __init__(self, operation: Operation, day: date) -> None:
        self._operation, self._case, self._day = operation, operation.settings, day
        self._real = day_window(self._case, operation.series, day)
        self._gates = Views(self._real, day, disclosure_for(self._case, self._real))
        self._per_mwh = f"{self._case.plant.currency}/MWh"

    def price_fan(self, request: PriceRequest) -> Figure:
        view = self._gates.auction()
        periods = view.horizon(request.horizon_hours)
        unreduced = request.model_copy(
            update={"count": _FAN_PATHS, "monte_carlo_paths": _FAN_PATHS}
        )
        drawn = draw(unreduced, view, self._case.seed)
        paths, real = drawn.paths[DAY_AHEAD_PRICE], self._real[DAY_AHEAD_PRICE][periods]
        low, lower, upper, high = np.quantile(
            paths,
            [0.1, 0.25, 0.75, 0.9],
            axis=0,
            weights=drawn.probabilities,
            method="inverted_cdf",
        )
        chart, edges = self._clock(periods, Axis("Day-ahead price", self._per_mwh))
        middles = (edges[:-1] + edges[1:]) / 2
        chart.line(middles, real, Pen(INK), "Outcome", zorder=3)
        chart.line(middles, drawn.forecast[DAY_AHEAD_PRICE], Pen(BLUE, "dashed"), "Forecast")
        chart.band(middles, lower, upper, Pen(BLUE), "50% band", opacity=0.3)
        chart.band(middles, low, high, Pen(BLUE), "80% band")
        held = np.mean(((low <= real) & (real <= high))[np.isfinite(real)])
        note = f"The outcome lay inside the 80% band for {held:.0%} of this one horizon."
        return Figure("price-fan", "Price forecast against the outcome", chart, note)

    def power_curves(self) -> Iterator[Figure]:
        view = self._gates.auction()
        curves = RenewableForecaster(uncertain_renewables(self._case), view).curves
        generators = {each.column: name for name, each in self._case.plant.generators.items()}
        fitted = [(column, name) for column, name in generators.items() if column in curves]
        for number, (column, name) in enumerate(fitted, 1):
            history = slice(0, view.ended, -(-view.ended // _MOST_DOTS))
            speeds, powers = self._real[WIND_SPEED][history], self._real[column][history]
            chart = Chart(Axis("Wind speed", "m/s"), Axis("Power", "MW"))
            dots = Pen(self._operation.pens[f"power.{name}"].colour, "none", "o")
            chart.line(speeds, powers, dots, "Past periods", markersize=3)
            grid = np.linspace(0, np.nanmax(speeds), 100)
            chart.line(grid, curves[column](grid), Pen(INK), "Fitted curve")
            yield Figure(f"power-curve-{number}", f"Power curve of {name}", chart)

    def regulation(self) -> Iterator[Figure]:
        view = self._gates.real_time(self._gates.periods.start)
        model = RegulationModel(view)
        if not (model.up.lengths.size or model.down.lengths.size):
            return
        yield self._durations(
            "gaps", "Gaps between spells of regulation", model.up.gaps, model.down.gaps
        )
        yield self._durations(
            "spells", "Spells of regulation", model.up.lengths, model.down.lengths
        )

        today = slice(view.start, view.day_end)
        day_ahead = self._real[DAY_AHEAD_PRICE][today]
        rng = generator_for(self._case.seed, self._day, "report")
        up, down = model.sample(view, today, day_ahead, _SAMPLES_SHOWN, rng)
        chart, edges = self._clock(today, Axis("Gap to day-ahead", self._per_mwh))
        for number, (path, pen) in enumerate(
            zip(up + down - 2 * day_ahead, LINES, strict=False), 1
        ):
            chart.steps(edges, path, pen, f"Sample {number}", linewidth=1.2)
        real = self._real[UP_PRICE][today] + self._real[DOWN_PRICE][today] - 2 * day_ahead
        chart.steps(edges, real, Pen(INK), "Outcome")
        note = "Above zero is up-regulation, and below it down-regulation."
        yield Figure("regulation-samples", "Sample scenarios of the balancing price", chart, note)

    def _durations(self, name: str, title: str, up: Ints, down: Ints) -> Figure:
        hours = {"up": up * self._real.period_hours, "down": down * self._real.period_hours}
        longest = max(each.max(initial=1.0) for each in hours.values())
        width = np.ceil(longest / _MOST_BINS)
        edges = np.arange(0, longest + width, width)
        middles = edges[1:] - (width - self._real.period_hours) / 2
        chart = Chart(Axis("Length", "hours"), Axis("Times seen", "count"))
        for (market, lengths), shift in zip(hours.items(), (-0.2, 0.2), strict=True):
            if lengths.size:
                counts = np.bincount(np.searchsorted(edges, lengths), minlength=len(edges))[1:]
                label = f"{market.capitalize()} (mean {lengths.mean():.1f} h)"
                layer = Layer(label, counts.astype(np.float64), MARKETS[market])
                chart.bars(middles + shift * width, [layer], 0.4 * width)
        return Figure(f"regulation-{name}", title, chart, "In the history that was fitted.")

    def _clock(self, periods: slice, y: Axis) -> tuple[Chart, Floats]:
        times = self._real.times()[periods].tz_convert(self._case.market.timezone)
        return clock_chart(times, self._real.period_hours, y)
