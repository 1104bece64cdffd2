"""The control room's page in a real browser, with every name awkward."""

import re

from tests.desk.desks import DAY, small_plant, steady_series, volumes
from tests.live.gates import at
from tests.report.browser import PHONE, opened

TITLE = "</title><script>alert(1)</script> & Sons"
ENGINE, TANK = "<img src=x onerror=alert(1)>", "a_\"b'</svg>{{ 7*7 }}"


def sheets(page):
    return [
        len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")
    ]


def test_it_says_what_to_do_on_a_phone_and_on_one_sheet(open_desk, browser):
    desk = open_desk(small_plant(ENGINE, TANK, TITLE), steady_series(15))
    desk.won("day_ahead", volumes(DAY, {14: 6, 15: 6, 20: 4}))
    desk.state(at(DAY, 9), levels={TANK: 3})
    desk.outage(ENGINE, at(DAY, 20), at(DAY, 21))

    with opened(browser, desk.page(at(DAY, 9, 50)), PHONE) as page:
        assert page.inner_text("h1") == TITLE and page.locator("img, script").count() == 0
        assert page.locator("#changes dt").all_inner_texts() == [ENGINE, "gas"]
        changes = page.locator("#changes dd").first.locator("span").all_inner_texts()
        assert changes == ["off", "start Wed 14:00", "stop Wed 16:00"]
        gates = [" ".join(text.split()) for text in page.locator("#gates li").all_inner_texts()]
        assert gates == [
            "Next gate: Balancing Wed 10:00 for Wed 10:45",
            "Day-ahead Wed 12:00 for Thu 15 Jan",
        ]
        warnings = page.inner_text("#warnings")
        assert "4 MWh, at most 4 MW, from 2026-01-14 20:00 to 21:00 CET" in warnings
        assert f"{ENGINE} is out of service" in warnings
        assert page.locator("thead th").all_inner_texts()[-1] == TANK
        hours = page.locator("tbody th").all_inner_texts()
        assert (hours[0], hours[-1], len(hours)) == ("Wed 09:00", "Thu 21:00", 37)
        assert page.locator("tbody tr:not(.untraded)").count() == 15
        assert page.locator("tr", has_text="Wed 14:00").locator("td").first.inner_text() == "6.0"
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        assert sheets(page) == [1, 1]


def test_a_large_plant_with_many_warnings_still_prints_on_one_sheet(open_desk, browser):
    plant = small_plant()
    names = [f"wood chip boiler at the northern site, number {number}" for number in range(16)]
    plant["units"] |= dict.fromkeys(
        names, plant["units"]["gas"] | {"capacity_mw": 0.2, "cost_per_mwh_heat": 9}
    )
    desk = open_desk(plant)
    for hour, name in enumerate(names):
        desk.outage(name, at(DAY, hour), at(DAY, hour + 6))
    with opened(browser, desk.page(at(DAY))) as page:
        assert page.locator("#warnings li").count() > 16
        assert sheets(page) == [1, 1]
        page.set_viewport_size({"width": 718, "height": 1000})
        page.emulate_media(media="print")
        assert page.locator("thead th").last.bounding_box()["x"] < 718
