"""Averaging a series to longer periods."""

from datetime import timedelta

import numpy as np

from heatbid.data.series import Series
from heatbid.errors import InputError


def averaged(series: Series, period_minutes: int) -> Series:
    """A period with any part blank, or outside the series, is blank."""
    parts, remainder = divmod(period_minutes, series.period_minutes)
    if remainder or 60 % period_minutes:
        raise InputError(
            f"--period-minutes: {period_minutes} must divide an hour, and be a multiple of the "
            f"files' {series.period_minutes} minutes"
        )
    start = series.start - timedelta(minutes=series.start.minute % period_minutes)
    before = -series.index(start)
    padding = (before, -(before + len(series)) % parts)
    columns = {
        name: np.pad(values, padding, constant_values=np.nan).reshape(-1, parts).mean(1).round(10)
        for name, values in series.columns.items()
    }
    return Series(start, period_minutes, columns)
