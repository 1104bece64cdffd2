"""The clock and the calendar of each period, as people in the market's zone see them."""

import numpy as np

from heatbid.arrays import Ints
from heatbid.view import View

MINUTES_PER_DAY = 24 * 60
_FIRST_MONDAY = np.datetime64("1970-01-05T00:00")


def local_minutes(view: View) -> Ints:
    """Each period's start on the local clock, in minutes since a Monday's midnight long ago."""
    clock = view.series.times().tz_convert(view.timezone).tz_localize(None).to_numpy()
    return np.asarray((clock - _FIRST_MONDAY) // np.timedelta64(1, "m"), np.int64)


def hour_of_day(minutes: Ints) -> Ints:
    return minutes // 60 % 24


def weekday(minutes: Ints) -> Ints:
    """Monday is 0."""
    return minutes // MINUTES_PER_DAY % 7
