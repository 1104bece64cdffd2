"""What the page says, and its file."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import cycle
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from heatbid.desk.desk import Desk, Outcome
from heatbid.desk.outlook import Outlook
from heatbid.errors import HeatbidError, InputError
from heatbid.live.plans import spans
from heatbid_client.desk_page.chart import Chart

HOURS = 36
_GENERATOR = b'<meta name="generator" content="heatbid desk">'
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#777777")
_MARKETS = {"reserves": "Reserves", "day_ahead": "Day-ahead", "balancing": "Balancing"}
_PRODUCTS = {"mfrr": "mFRR", "afrr": "aFRR", "fcr": "FCR"}
# Of its capacity. Less than this only evens out the rounding of what was traded.
_RUNNING_SHARE = 0.01
_CHANGES_LISTED = 8
_TICK_HOURS = 6
# In pixels of print: the shorter of A4 and Letter, all that is always there, and a line of text.
_SHEET, _FIXED, _LINE = 970, 850, 16
_CHARACTERS_PER_LINE = 95
_MOST_COLUMNS = 13


@dataclass(frozen=True)
class Column:
    group: str
    heading: str
    cells: list[str]


def write_page(desk: Desk, start: datetime | str, out: Path | str | None) -> tuple[Path, Outcome]:
    """An earlier page is replaced at a stroke, so that a screen never shows half of one."""
    path = desk.folder / "page.html" if out is None else Path(out)
    outlook = desk.outlook(start, HOURS)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.exists() and (old := path.read_bytes()) and _GENERATOR not in old:
            raise InputError(f"--out: {path} exists and is not an earlier page; choose another")
        draft.write_text(_html(outlook), "utf-8")
        draft.replace(path)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"--out: cannot write {path}: {error.strerror}") from error
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise HeatbidError(f"cannot write {path}: {error.strerror}") from error
    return path, Outcome(outlook.schedule, notes=outlook.notes, warnings=outlook.warnings)


def _html(outlook: Outlook) -> str:
    plant, zone = outlook.case.plant, ZoneInfo(outlook.case.market.timezone)
    schedule = outlook.schedule
    times = pd.DatetimeIndex(schedule.index).tz_convert(zone)
    end = times[-1] + outlook.period

    def clock(time: datetime) -> str:
        """The zone is named only where the clocks show that time twice."""
        local = datetime.fromtimestamp(time.timestamp(), zone)
        is_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return local.strftime("%a %H:%M %Z" if is_twice else "%a %H:%M")

    hours = schedule.groupby((times - pd.to_timedelta(times.minute, "min")).rename("hour"))
    hourly, columns = hours.mean(), list(_columns(outlook, hours.mean(), hours.last()))
    changes = {name: _changes(outlook, name, clock) for name in plant.units}
    texts = [*outlook.warnings, *(f"{name:20}{'   '.join(each)}" for name, each in changes.items())]
    lines = sum(1 + len(text) // _CHARACTERS_PER_LINE for text in texts)
    lines += max(len(column.heading) for column in columns) // 8
    environment = Environment(
        loader=PackageLoader("heatbid_client.desk_page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        outlook=outlook,
        plant=plant,
        span=f"{times[0]:%a %d %b %Y, %H:%M} to {end:%a %d %b, %H:%M %Z}",
        gates=[(_MARKETS[each.market], clock(each.closes), each) for each in outlook.gates],
        clock=clock,
        chart=Chart.of(plant, schedule),
        colours=dict(zip(plant.units, cycle(_COLOURS), strict=False)),
        store_colours=dict(zip(plant.stores, cycle(_COLOURS), strict=False)),
        ticks=[
            (100 * at / len(times), f"{time:%a}" if time.hour == 0 else f"{time:%H:%M}")
            for at, time in enumerate(times)
            if time.minute == 0 and time.hour % _TICK_HOURS == 0
        ],
        traded_share=100 * sum(time < outlook.traded_until for time in times) / len(times),
        changes=changes,
        rows=[(clock(hour), hour >= outlook.traded_until, hour.hour == 0) for hour in hourly.index],
        columns=columns,
        print_scale=min(_SHEET / (_FIXED + _LINE * lines), _MOST_COLUMNS / len(columns), 1),
    )


def _columns(outlook: Outlook, means: pd.DataFrame, lasts: pd.DataFrame) -> Iterator[Column]:
    def cells(values: "pd.Series[float]") -> list[str]:
        return [
            "" if abs(value) < 0.05 else f"{value:.1f}".replace("-", "\N{MINUS SIGN}")
            for value in values
        ]

    plant, power = outlook.case.plant, "Power sold, MW"
    yield Column(power, "day-ahead", cells(means["day_ahead"]))
    for name in ("up", "down", "afrr_up", "afrr_down", "imbalance"):
        if name in means and means[name].abs().max() > outlook.case.market.volume_tick_mw + 0.05:
            sign = -1 if name.endswith("down") else 1
            yield Column(power, _product(name), cells(sign * means[name]))
    for name in (str(each) for each in means if str(each).startswith("reserve.")):
        yield Column("Held, MW", _product(name.partition(".")[2]), cells(means[name]))
    yield Column("Heat, MW", "demand", cells(means["heat_demand"]))
    for name in plant.units:
        if any(heat := cells(means[f"heat.{name}"])):
            yield Column("Heat, MW", name, heat)
    for name in plant.stores:
        yield Column("Level, MWh", name, [f"{mwh:.0f}" for mwh in lasts[f"level.{name}"]])


def _product(name: str) -> str:
    return " ".join(_PRODUCTS.get(word, word) for word in name.split("_"))


def _changes(outlook: Outlook, unit: str, clock: Callable[[datetime], str]) -> list[str]:
    """What the unit does at first, and then each start and stop."""
    schedule = outlook.schedule
    loads = schedule[f"heat.{unit}"] / (outlook.case.plant.units[unit].capacity_mw or 1.0)
    is_on = schedule.get(f"on.{unit}", loads).to_numpy() > _RUNNING_SHARE
    edges = [at for run in spans(is_on) for at in (run.start, run.stop) if 0 < at < len(is_on)]
    listed = [f"{'start' if is_on[at] else 'stop'} {clock(schedule.index[at])}" for at in edges]
    if len(listed) > _CHANGES_LISTED:
        listed[_CHANGES_LISTED:] = [f"and {len(listed) - _CHANGES_LISTED} more"]
    first = "on" if is_on[0] else "off"
    was = outlook.state.switches.get(unit)
    if was is not None and was.on != is_on[0]:
        first = f"{'start' if is_on[0] else 'stop'} {clock(schedule.index[0])}"
    return [first, *listed] if listed or " " in first else [f"{first} throughout"]
