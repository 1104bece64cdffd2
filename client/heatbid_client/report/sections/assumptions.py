"""What the numbers rest on, and the table of every case."""

from collections.abc import Iterator
from dataclasses import replace

from heatbid.data.series import RADIATION, TEMPERATURE, UP_ACTIVATED, WIND_SPEED, forecast_of
from heatbid.settings.market import MarketRules
from heatbid_client.report import comparison, wording
from heatbid_client.report.cases import POLICY, SETTLEMENT, Cases
from heatbid_client.report.content import Column, Finding, Section, Table
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import Results
from heatbid_client.report.savings import LEAST_DAYS

_POLICIES = {
    "opportunity-cost": "offers, at every price, the volume that pays best",
    "firm-bid": "plans for the forecast and bids that plan at any price",
    "paper": "is the method published by Blanco et al. (2018), with a step for each price scenario",
    "single-bid": "offers one volume a period, at the forecast price",
    "perfect-information": "is told the future, and is only a benchmark",
    "as-metered": "takes each unit's metered heat, and settles its power at the day-ahead price",
    "rule-of-thumb": "runs the plant by a simple rule, as one does without an optimiser",
}
_GRANTS = {
    "levels": "the plant's state at the start of what it bids",
    "renewables": "wind and sun in the period at hand",
    "demand": "heat demand",
}
_SETTLEMENT = {
    "single-price": "Under single-price settlement, every imbalance is paid the imbalance price.",
    "two-price": "Under two-price settlement, a shortfall pays the higher of the up and day-ahead "
    "prices, and a surplus gets the lower of the down and day-ahead prices.",
}


def assumptions_section(results: Results, operation: Operation, cases: Cases) -> Section:
    section = Section("assumptions", "What these numbers assume", short_title="Assumptions")
    section.findings = [Finding(*each) for each in _assumptions(results, operation, cases)]
    section.tables = [_plant(operation), _every_case(results)]
    return section


def _assumptions(results: Results, operation: Operation, cases: Cases) -> Iterator[tuple[str, str]]:
    outline, settings = results.outline, operation.settings
    policies = [
        f"The {each} policy {_POLICIES.get(each, 'is a plug-in')}." for each in cases.values(POLICY)
    ]
    yield "Policies", " ".join(policies)
    yield "Price taker", "The plant's bids move no price."
    if UP_ACTIVATED in operation.series:
        yield "Activation", "A balancing bid wins no more than the whole price area delivered."
    else:
        yield (
            "Full activation",
            "Every bid that the real price wins is activated in full, for its whole period. A real "
            "plant may be called on less, so balancing income is on the high side.",
        )
    if operation.reserves():
        yield (
            "Reserves",
            "Capacity is won at the published capacity price. What was sold and not kept is paid "
            "back, and reserve income is shown after that.",
        )
    origin = (
        "Synthetic, not measured"
        if outline.synthetic
        else "Taken as real, since the study does not call it synthetic"
    )
    periods = f"{origin}, in periods of {operation.series.period_minutes} minutes."
    yield "Series", " ".join([periods, *map(_sentence, outline.notes)])
    yield "Weather forecasts", _weather(operation)
    has_forecast = forecast_of("heat_demand") in operation.series
    granted = [_GRANTS[x] for x in settings.method.granted if x != "demand" or not has_forecast]
    known = "; ".join(granted) or "nothing"
    yield "Granted", f"Beyond what a live bid can know, the back-test is told: {known}."
    is_known = _GRANTS["demand"] in granted
    demand = (
        "Known ahead." if is_known else "Plans use a forecast, and dispatch meets the real one."
    )
    yield "Heat demand", demand
    rules = " ".join(_SETTLEMENT[rule] for rule in cases.values(SETTLEMENT) if rule)
    yield "Settlement", f"The headline uses {settings.market.settlement}. {rules}"
    yield "Market rules", _market_rules(settings.market)
    yield (
        "Result and cost",
        "The operating result is market income less production costs and fees. The paper's "
        "figures and summary.csv give it as a cost, with the opposite sign. Heat sales and "
        "investment are not in it. Nor are unmet heat and the change in stored heat, which stand "
        "beside it in MWh. Stored heat is worth up to what the cheapest boiler would make it for. "
        "Imbalance is power delivered or taken beyond what was traded, in both directions.",
    )
    days = len(settings.days)
    if len(results.outcomes) > 1 and days >= LEAST_DAYS:
        yield (
            "Intervals",
            "They come from the daily differences between two cases, and allow for one day being "
            "like the next. An interval shows the luck of the days, not the risk that other years "
            "have other prices. Percentages appear only where costs are well above zero.",
        )
    if fallbacks := max(each.totals.get("forecast_fallbacks", 0) for each in results.outcomes):
        fits = wording.count(int(fallbacks), "fit")
        yield "Failed fits", f"In a case, up to {fits} gave way to a simple forecast."


def _sentence(note: str) -> str:
    return note if note.endswith(".") else f"{note}."


def _weather(operation: Operation) -> str:
    series = operation.series
    present = [column for column in (WIND_SPEED, RADIATION, TEMPERATURE) if column in series]
    real = [column for column in present if forecast_of(column) in series]
    perturbed = [column for column in present if column not in real]
    sentences = []
    if real:
        sentences.append(f"Real forecasts from the series, for {_words(real)}.")
    if perturbed:
        sentences.append(
            f"Perturbed, for {_words(perturbed)}: the series has no forecasts, so the outcome plus "
            "a random error that grows with lead time stands in."
        )
    return " ".join(sentences) or "None were needed."


def _words(columns: list[str]) -> str:
    return wording.listing([column.replace("_", " ") for column in columns])


def _market_rules(market: MarketRules) -> str:
    gates = (
        f"Day-ahead bids close at {market.day_ahead_gate:%H:%M} the day before, and balancing bids "
        f"{market.balancing_gate_minutes} minutes ahead. Times are those of {market.timezone}."
    )
    sizes = (market.volume_tick_mw, market.balancing_minimum_mw, market.balancing_step_mw)
    if not (any(sizes) or market.has_price_rules or market.max_curve_points):
        return f"Bids may have any size and price. {gates}"
    source = market.preset or "study's"
    return f"Bids are rounded to the {source} rules before they are cleared. {gates}"


def _plant(operation: Operation) -> Table:
    plant = operation.plant
    kinds = {"chp": "CHP", "solar": "solar field", "electric": "electric unit"}
    rows: list[tuple[str, str, float, str, str]] = [
        (name, kinds.get(unit.kind, unit.kind), unit.capacity_mw, "MW heat", ", ".join(unit.feeds))
        for name, unit in plant.units.items()
    ]
    rows += [(n, "generator", g.capacity_mw, "MW power", "") for n, g in plant.generators.items()]
    for name, store in plant.stores.items():
        kind, feeds = ("tank", "network") if name in plant.storages else ("battery", "")
        rows.append((name, kind, store.capacity_mwh, "MWh", feeds))
    columns = [Column("Part"), Column("Kind"), Column("Capacity", "", 2)]
    return Table("plant", "The plant", [*columns, Column("In"), Column("Feeds")], rows, folded=True)


def _every_case(results: Results) -> Table:
    rows = [
        comparison.Row(
            (each.case.name, wording.choices(each.case.swept, each.settings.plant.currency)), each
        )
        for each in results.outcomes
    ]
    table = comparison.table("cases", "Every case", ("Case", "Swept values"), rows)
    return replace(table, folded=True)
