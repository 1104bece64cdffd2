"""The "weather" price model: a regression on the weather forecast, the clock and recent prices."""

import numpy as np

from heatbid.forecast.hourly import HourlyForecaster, Hours, repeat_last_day
from heatbid.forecast.local_time import hour_of_day, weekday
from heatbid.forecast.price import PriceForecast
from heatbid.series import WEATHER


class WeatherForecaster(HourlyForecaster):
    def predict(self, hours: Hours) -> PriceForecast:
        past = len(hours.prices)
        prices = np.clip(hours.prices, *np.quantile(hours.prices, [0.01, 0.98]))
        columns = [np.eye(24)[hour_of_day(hours.minutes)], weekday(hours.minutes) >= 5]
        for name in WEATHER:
            if (values := hours.weather(name)) is not None and values.std() > 0:
                columns.append((values - values.mean()) / values.std())
        design = np.column_stack(columns)
        gram = design[:past].T @ design[:past] + np.eye(design.shape[1])
        centre = prices.mean()
        fitted = centre + design @ np.linalg.solve(gram, design[:past].T @ (prices - centre))
        recent = np.mean((prices - fitted[:past])[-hours.per_day :])
        mean = fitted[past:] + recent * 0.98 ** np.arange(hours.ahead)
        return PriceForecast(mean, repeat_last_day(hours).errors)
