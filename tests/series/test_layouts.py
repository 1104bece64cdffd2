"""One table, written in random layouts, is read right or refused with the cause."""

import csv
import io
import random
from dataclasses import dataclass, field
from datetime import UTC, timedelta, timezone
from html import escape

import pytest

from heatbid.errors import InputError
from tests.series.saving import DENMARK, assert_series, instants, utc
from tests.series.test_saved_forms import workbook

LAYOUTS = 400
FIRSTS = ("2024-01-17T23:00", "2024-07-17T22:00", "2024-03-29T23:00", "2024-10-25T22:00")
ZONES = [
    *((name, DENMARK) for name in ("CET", "CET/CEST", "Europe/Copenhagen", "MEZ/MESZ")),
    *((name, UTC) for name in ("UTC", "GMT")),
    ("UTC+1", timezone(timedelta(hours=1))),
    ("UTC+02:00", timezone(timedelta(hours=2))),
]
# How many of each a MW is in an hour, and whether it adds up over a period.
HEAT_UNITS = {"kWh": (1000, True), "KWH": (1000, True), "MWh": (1, True), "GJ": (3.6, True)}
HEAT_UNITS |= {"kW": (1000, False), "MW": (1, False), "GJ/h": (3.6, False)}
# DKK per MWh in one of each.
PRICE_UNITS = {"EUR/MWh": 7.46, "€/MWh": 7.46, "DKK/MWh": 1, "DKK/kWh": 1000, "øre/kWh": 10}
PRICE_UNITS |= {"EUR": 7.46, "ct/kWh": 74.6, "EUR per MWh": 7.46}
PLACES = ("heading", "bare heading", "row below", "row above", "title", "footer", "column")


@dataclass
class Column:
    heading: str
    cells: list
    above: str = ""
    below: str = ""


@dataclass
class Sheet:
    rng: random.Random
    title: list = field(default_factory=list)
    footer: list = field(default_factory=list)

    def stating(self, column, text, place, noun):
        """The column, and any other that it takes to state `text` in that place."""
        sentence = self.rng.choice([f"{noun} in {text}", f"{noun}: {text}", f"{noun} ({text})"])
        if place == "heading":
            column.heading += self.rng.choice([f" ({text})", f" [{text}]"])
        elif place == "bare heading":
            column.heading += f" {text}"
        elif place == "row below":
            column.below = text
        elif place == "row above":
            column.above = text
        elif place in ("title", "footer"):
            getattr(self, place).append(self.rng.choice([sentence, f"# {sentence}"]))
        elif place == "column":
            names = ["Zeitzone", "Time zone"] if noun == "Times" else ["Unit", "Måleenhed", "Mål"]
            return [column, Column(self.rng.choice(names), [text] * len(column.cells))]
        return [column]


def time_columns(rng, starts, step, zone):
    opening = [at.astimezone(zone) for at in starts]
    closing = [(at + step).astimezone(zone) for at in starts]
    date = rng.choice(["%Y-%m-%d", "%d-%m-%Y", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"])
    clock = rng.choice(["%H:%M", "%H:%M:%S", "%H.%M"])
    whole, dash = f"{date} {clock}", rng.choice([" - ", "-", "\u2013", "\xa0-\xa0"])

    def column(heading, form, end=""):
        ends = [at.strftime(end) for at in closing]
        starts = [at.strftime(form) for at in opening]
        return Column(heading, [start + end for start, end in zip(starts, ends, strict=True)])

    parts = rng.choice([("Year", "Month", "Day"), ("År", "Måned", "Dag"), ("YEAR", "MO", "DY")])
    ymd = [
        Column(heading, [str(getattr(at, part)) for at in opening])
        for heading, part in zip(parts, ("year", "month", "day"), strict=True)
    ]
    layouts = [
        [column("Tid", whole)],
        [column("Period", whole, f" - {whole}")],
        [column("Fra", whole), column("Til", "", whole)],
        [column("Dato", date), column("Klokken", clock)],
        [column("Datum", date), column("von", clock), column("bis", "", clock)],
        [column("Date", date), column("Interval", clock, dash + clock)],
        [*ymd, column("Time", "%H:%M")],
        [*ymd, column("Hour", "%H"), column("Minute", "%M")],
    ]
    if step == timedelta(hours=1):
        layouts += [
            [column("", date), column("Hours", "%H", f"{dash}%H")],
            [*ymd, column("HR", "%H")],
        ]
        layouts += [[column("MESS_DATUM", "%Y%m%d%H")]]
    return rng.choice(layouts)


def saved(rng, sheet, columns):
    rows = [[line] for line in sheet.title]
    for part in ("above", "heading", "below"):
        rows += [row for row in [[getattr(own, part) for own in columns]] if any(row)]
    body = list(zip(*(column.cells for column in columns), strict=True))
    rows += [*body[:: rng.choice([1, 1, -1])], *([line] for line in sheet.footer)]
    form = rng.choices(["csv", "html", "xlsx"], [16, 3, 1])[0]
    if form == "xlsx":
        return workbook(Data=rows)
    mark = rng.choice(".,")
    rows = [
        [f"{cell:.6f}".replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    ]
    if form == "html":
        lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
        return "<html><table>" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("batch", range(4))
def test_a_table_in_any_layout_is_never_misread(read, batch):
    for seed in range(batch, LAYOUTS, 4):
        try:
            check_layout(read, random.Random(seed))
        except (AssertionError, InputError) as failure:
            pytest.fail(f"seed {seed}: {failure}")


def check_layout(read, rng):
    first, minutes, sheet = rng.choice(FIRSTS), rng.choice([60, 60, 15]), Sheet(rng)
    starts = instants(first, 30 * 60 // minutes, minutes)
    heat_mw = [rng.randrange(100, 3000) / 100 for _ in starts]
    written_prices = [rng.randrange(-5000, 30_000) / 100 for _ in starts]
    zone_name, zone = rng.choice(ZONES)
    heat_unit, price_unit = rng.choice(list(HEAT_UNITS)), rng.choice(list(PRICE_UNITS))
    per_mw, adds_up = HEAT_UNITS[heat_unit]
    written_heat = [mw * per_mw * (minutes / 60 if adds_up else 1) for mw in heat_mw]

    *dates, last = time_columns(rng, starts, timedelta(minutes=minutes), zone)
    zone_place = rng.choice([*PLACES, "nowhere"])
    is_in_doubt = rng.random() < 0.1
    heat = Column("Varme", written_heat)
    if is_in_doubt:
        sheet.title.append("Heat in kWh or GJ")
    values = [
        sheet.stating(heat, heat_unit, None if is_in_doubt else rng.choice(PLACES), "Heat"),
        sheet.stating(Column("Pris", written_prices), price_unit, rng.choice(PLACES), "Prices"),
        [Column("Status", [rng.choice("AKF") for _ in starts])],
    ]
    rng.shuffle(values)
    columns = dates + sheet.stating(last, zone_name, zone_place, "Times")
    sheet.title.insert(0, rng.choice(["Værket A/S, 12 MW", "Exported 2024-11-01 08:15 UTC", "Log"]))
    content = saved(rng, sheet, columns + [column for group in values for column in group])

    options = {"columns": {"Varme": "heat_demand", "Pris": "day_ahead_price"}, "to": "DKK"}
    if zone_place == "nowhere":
        with pytest.raises(InputError, match="names no time zone"):
            read(content, **options)
        offset_hours = utc(first).astimezone(zone).utcoffset() // timedelta(hours=1)
        options["timezone"] = zone.key if zone is DENMARK else f"Etc/GMT-{offset_hours}"
    else:
        with pytest.raises(InputError, match="against --timezone Asia/Tokyo"):
            read(content, **options, timezone="Asia/Tokyo")
    if is_in_doubt:
        with pytest.raises(InputError, match='the unit is in doubt: the title says "kWh", and'):
            read(content, **options)
        options["units"] = {"Varme": heat_unit}
    prices = [price * PRICE_UNITS[price_unit] for price in written_prices]
    assert_series(
        read(content, **options), first, minutes, heat_demand=heat_mw, day_ahead_price=prices
    )
