"""Decimal marks, units and currencies."""

import math

import pytest

from tests.series.saving import assert_series, instants, noted, table

FIRST = "2024-01-20T00:00"


def column(heading, cells, minutes=60, delimiter=";"):
    stamps = [f"{at:%Y-%m-%dT%H:%MZ}" for at in instants(FIRST, len(cells), minutes)]
    return table(f"Tid{delimiter}{heading}", zip(stamps, cells, strict=True), delimiter)


@pytest.mark.parametrize(
    ("heading", "name", "minutes", "cell", "value"),
    [
        ("Varme (kW)", "heat_demand", 15, 3019, 3.019),
        ("Varme [kWh]", "heat_demand", 60, 3019, 3.019),
        ("Varme [kWh]", "heat_demand", 15, 750, 3),
        ("Varme MWh", "heat_demand", 15, 2, 8),
        ("varme_kwh", "heat_demand", 30, 500, 1),
        ("VARME (KW)", "heat_demand", 60, 500, 0.5),
        ("Varme (GJ)", "heat_demand", 60, 36, 10),
        ("Varme (GJ)", "heat_demand", 15, 9, 10),
        ("Varme (GJ/h)", "heat_demand", 15, 36, 10),
        ("Varme (MJ/s)", "heat_demand", 15, 7, 7),
        ("Varme (ab værk) (kW)", "heat_demand", 60, 500, 0.5),
        ("Vind (km/h)", "wind_speed", 60, 36, 10),
        ("Vind (kn)", "wind_speed", 60, 18, 9.26),
        ("Sol (Wh/m²)", "radiation", 15, 100, 400),
        ("Ude (°F)", "temperature", 60, 14, -10),
        ("Ude (K)", "temperature", 60, 283, 9.85),
        ("Pris (EUR/MWh)", "day_ahead_price", 15, 100, 746),
        ("Pris (øre/kWh)", "day_ahead_price", 60, 55, 550),
        ("Pris (kr./kWh)", "day_ahead_price", 60, 2, 2000),
        ("Gas (EUR/GJ)", "gas_price", 60, 10, 36 * 7.46),
        ("Drift (%)", "availability", 60, 80, 0.8),
    ],
)
def test_units_come_from_the_heading(read, heading, name, minutes, cell, value):
    found = read(column(heading, [cell, cell], minutes), to="DKK", columns={heading: name})
    assert_series(found, FIRST, minutes, **{name: [value, value]})
    assert noted(found, f'"{heading}" is read as {name}, given in')


@pytest.mark.parametrize("unit", ["Gcal", "m3/h", "km/h"])
def test_a_unit_that_does_not_fit_is_refused_until_it_is_corrected(read, refusal, unit):
    text, mapping = column(f"Varme ({unit})", [500, 600]), {"Varme": "heat_demand"}
    message = refusal(text, columns=mapping)
    assert f'"{unit}" is not a unit that converts to MW' in message
    assert "--unit HEADER=UNIT" in message
    corrected = read(text, columns=mapping, units={"Varme": "kW"})
    assert_series(corrected, FIRST, heat_demand=[0.5, 0.6])


def test_a_heading_with_no_unit_is_read_unchanged_and_says_so(read):
    found = read(column("Varme", [5, 6]), columns={"varme": "heat_demand"})
    assert_series(found, FIRST, heat_demand=[5, 6])
    assert noted(found, '"Varme" is read as heat_demand, taken to be in MW')


def test_a_running_total_is_pointed_out(read):
    assert noted(read(column("heat_demand (MWh)", range(100, 130))), "running total")


def test_an_unknown_heading_asks_for_a_mapping(refusal):
    text = column("Varme (kW)", [5, 6])
    assert 'say what "Varme (kW)" holds with --column HEADER=NAME' in refusal(text)
    assert 'has no column "Varm"; its headings are "Tid", "Varme (kW)"' in refusal(
        text, columns={"Varm": "heat_demand"}
    )


@pytest.mark.parametrize("blank", ["", "-", "n/e", "N/A", "NaN", "#N/A"])
def test_words_for_a_missing_value(read, blank):
    assert_series(read(column("heat_demand", [1, blank, 3])), FIRST, heat_demand=[1, math.nan, 3])


@pytest.mark.parametrize(
    ("cells", "delimiter", "as_point", "as_comma"),
    [
        (["3.019", "4.100"], ";", [3.019, 4.1], [3019, 4100]),
        (["3,019", "4,100"], "\t", [3019, 4100], [3.019, 4.1]),
        (["1,012", "987"], ";", [1012, 987], [1.012, 987]),
    ],
)
def test_a_mark_before_three_digits_needs_a_choice(
    read, refusal, cells, delimiter, as_point, as_comma
):
    text = column("heat_demand", cells, delimiter=delimiter)
    message = refusal(text)
    assert f'the mark in "{cells[0]}" may set off decimals or thousands' in message
    assert "--decimal point or --decimal comma" in message
    assert_series(read(text, decimal="point"), FIRST, heat_demand=as_point)
    assert_series(read(text, decimal="comma"), FIRST, heat_demand=as_comma)


def test_another_column_can_show_the_decimal_mark(read):
    found = read(column("heat_demand (kW);temperature", ["3.019;1,5", "4.100;2,5"]))
    assert_series(found, FIRST, heat_demand=[3.019, 4.1], temperature=[1.5, 2.5])
    assert noted(found, "the decimal mark is a comma")


def test_a_dotted_time_of_day_shows_no_decimal_mark(read, refusal):
    text = "Dato;Kl;heat_demand (kW)\n20-01-2024;00.00;3.019\n20-01-2024;00.15;4.100\n"
    assert "may set off decimals or thousands" in refusal(text, timezone="UTC")
    assert_series(read(text, timezone="UTC", decimal="comma"), FIRST, 15, heat_demand=[3.019, 4.1])


def test_a_slip_of_the_mark_is_not_read_as_thousands(refusal):
    message = refusal(column("heat_demand", ["4,92", "4.857", "5,02"]))
    assert 'row 3, column "heat_demand": "4.857" does not fit the decimal comma' in message


@pytest.mark.parametrize(
    ("stated", "to", "rate", "value", "note"),
    [
        ("EUR", "DKK", None, 746, "from EUR to DKK at 7.46 DKK to the euro"),
        ("EUR", "dkk", 7.5, 750, "from EUR to DKK at 7.5 DKK to the euro"),
        ("EUR", "SEK", 11.0, 1100, "from EUR to SEK at 11 SEK to the euro"),
        ("DKK", "EUR", 8.0, 12.5, "from DKK to EUR at 8 DKK to the euro"),
        ("EUR", None, None, 100, "given in EUR/MWh"),
    ],
)
def test_prices_are_converted_at_a_stated_rate(read, stated, to, rate, value, note):
    found = read(column(f"day_ahead_price ({stated}/MWh)", [100, -100]), to=to, exchange_rate=rate)
    assert_series(found, FIRST, day_ahead_price=[value, -value])
    assert found.currency == (to or stated).upper()
    assert noted(found, note)


@pytest.mark.parametrize(
    ("heading", "to", "cause", "option"),
    [
        ("Pris", None, "the currency is unknown", "--currency"),
        ("Pris (kr/MWh)", None, "the currency is unknown", "--currency"),
        ("Pris (kr/MWh)", "EUR", "the currency is unknown", "--unit"),
        ("Pris (EUR/MWh)", "SEK", "no rate to SEK is known", "--exchange-rate"),
        ("Pris (XYZ/MWh)", "DKK", "prices are in XYZ", "--currency XYZ"),
    ],
)
def test_a_currency_is_never_guessed(refusal, heading, to, cause, option):
    message = refusal(column(heading, [1, 2]), to=to, columns={"Pris": "day_ahead_price"})
    assert message.startswith(f'a.csv, row 1, column "{heading}": ')
    assert cause in message
    assert option in message


def test_a_column_may_name_one_currency(read, refusal):
    text = column("day_ahead_price;Currency", ["1;EUR", "2;{}"])
    assert_series(read(text.format("eur"), to="DKK"), FIRST, day_ahead_price=[7.46, 14.92])
    assert 'a.csv: mixes the currencies "EUR" and "S EK"' in refusal(text.format('"S\nEK"'))
