"""Values that cannot be: codes for a missing value, and what physics rules out."""

import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.data.readers.units import QUANTITIES, Quantity
from heatbid.data.series import FORECAST_SUFFIX, HEAT_DEMAND, RESERVE_VOLUMES
from heatbid.schema import Range

_PHYSICAL = {
    Quantity.TEMPERATURE: Range(-90, 60, "an air temperature, from -90 to 60 C"),
    Quantity.SPEED: Range(0, 120, "a wind speed, from 0 to 120 m/s"),
    # A sensor reads a little below zero at night, and clouds can focus the sun.
    Quantity.RADIATION: Range(-50, 2000, "sunshine, from -50 to 2,000 W/m2"),
    Quantity.POWER: Range(-20_000, 20_000, "within 20,000 MW of zero"),
}
_NEVER_NEGATIVE = Range(0, 20_000, "from 0 to 20,000 MW")
# As loggers and weather services write them. Any of these may be a real value in some column.
_NINES = (999.9, 9999, 9999.9, 99_999, 999_999, 9_999_999, 99_999_999, 999_999_999)
_NEGATIVE_CODES = (-999, -999.99, -9999.99, -8888, -7777, -32_767, -32_768, *np.negative(_NINES))
_POSITIVE_CODES = (*_NINES[1:], 32_767, 65_535)
_SMALL_CODES = (-99, -99.9, -99.99, 99, 99.9, 999, 999.9)


def physical_range(name: str) -> Range | None:
    if name.removesuffix(FORECAST_SUFFIX) in (HEAT_DEMAND, *RESERVE_VOLUMES):
        return _NEVER_NEGATIVE
    return _PHYSICAL.get(QUANTITIES[name]) if name in QUANTITIES else None


def missing_value_codes(written: Floats, converted: Floats, name: str) -> Bools:
    """Where a number such as -999 stands that is impossible, or far from all the others."""
    is_code = np.isin(written, (*_NEGATIVE_CODES, *_POSITIVE_CODES, *_SMALL_CODES))
    if not is_code.any():
        return is_code
    others = written[~is_code & ~np.isnan(written)]
    missing: Bools = np.isin(written, _NEGATIVE_CODES) & (written < 2 * others.min(initial=0))
    if allowed := physical_range(name):
        missing |= is_code & ((converted < allowed.lowest) | (converted > allowed.highest))
        # Not for a price, which may well stand at a limit of 9,999.
        if others.any():
            missing |= np.isin(written, _POSITIVE_CODES) & (written > 2 * others.max())
    return missing
