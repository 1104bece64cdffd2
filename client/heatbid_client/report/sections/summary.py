"""The first screen: what the plant would have saved, how sure that is, and where it comes from.

All money here is money to the plant, scaled to a year, so higher is always better.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from heatbid.plant.investment import DAYS_A_YEAR
from heatbid.settings.method import AS_METERED, UNOPTIMISED
from heatbid_client.report import comparison, wording
from heatbid_client.report.cases import (
    BALANCING,
    POLICY,
    RESERVES,
    SETTLEMENT,
    Cases,
    can_be_run,
)
from heatbid_client.report.comparison import NEGLIGIBLE_MWH
from heatbid_client.report.content import Cell, Column, Finding, KeyFigure, Step, Summary, Table
from heatbid_client.report.operation import in_money_order
from heatbid_client.report.results import PRODUCTION, Outcome, Results
from heatbid_client.report.savings import LEAST_DAYS, Saving, saving
from heatbid_client.report.sections.choices import some_of
from heatbid_client.report.wording import capital, money, rough, signed

SYNTHETIC = (
    "The series is synthetic. These numbers show how the method works, not what a real plant "
    "would earn."
)
_RESULT = "market income less running costs and fees, before heat sales"
_PART_NAMES = {
    PRODUCTION: "Fuel and running costs",
    "day_ahead_income": "Day-ahead power",
    "afrr_income": "Reserve energy (aFRR)",
}
_FEW_DAYS = 28
# Good heat meters agree within this share of the demand.
_METER_TOLERANCE = 0.01


def summarise(
    results: Results,
    cases: Cases,
    main: Outcome,
    baseline: Outcome | None,
    findings: Sequence[Finding],
) -> Summary:
    currency, table = main.settings.plant.currency, _bridge_table(main, baseline)
    if baseline and (saved := saving(main, baseline)):
        ours, theirs = wording.rival_names(main, baseline)
        amount, label = saved.money, "Saving"
        verb = "saved" if amount > 0 else "lost"
        outcome = f"{verb} {money(main.yearly(abs(amount)), currency)} a year against"
        headline = (
            f"{ours} would have {outcome if abs(amount) >= 0.5 else 'done as well as'} {theirs}"
        )
        headline += ", though that could be chance" if saved.may_be_chance else ""
        certainty = _certainty(main, saved)
    else:
        amount, label, saved = -main.cost, "Operating result", None
        ours = wording.policy_name(main.settings.method.policy)
        headline = (
            f"{ours} gives an operating result of {money(main.yearly(amount), currency)} a year"
        )
        certainty = (
            "No saving can be shown, since the study has no other way of running this plant. "
            "Add a case of how it really ran, or of a rule of thumb, as a baseline."
        )
    key_figures = _key_figures(main, label, amount, saved)
    return Summary(
        headline=f"{capital(headline)}.",
        key_figures=[
            KeyFigure(name, _worded(value, unit), unit) for name, value, unit in key_figures
        ],
        certainty=certainty,
        bridge_title=f"Where the {'difference' if baseline else 'result'} comes from",
        bridge_note=f"Operating result in {currency} a year: {_RESULT}. Higher is better.",
        bridge=_bridge(main, baseline),
        findings=findings,
        warnings=list(_warnings(results, main, baseline)),
        notes=list(filter(None, _notes(cases, main, baseline))),
        tables=[_figures_table(key_figures), table],
    )


def _key_figures(
    main: Outcome, label: str, amount: float, saved: Saving | None
) -> list[tuple[str, list[float], str]]:
    currency, heat_mwh = main.settings.plant.currency, main.totals["heat_mwh"]
    figures = [(label, [main.yearly(amount)], f"{currency} a year")]
    if heat_mwh > 0:
        figures.append(("Per MWh of heat", [amount / heat_mwh], currency))
    if saved and saved.interval:
        figures.append(("Likely range", [*map(main.yearly, saved.interval)], f"{currency} a year"))
    else:
        figures.append(("Heat demand", [main.yearly(heat_mwh)], "MWh a year"))
    return figures


def _worded(values: Sequence[float], unit: str) -> str:
    texts = [rough(each) if unit.startswith("MWh") else signed(rough(each)) for each in values]
    if all(text.endswith(" million") for text in texts):
        texts[:-1] = [text.removesuffix(" million") for text in texts[:-1]]
    return " to ".join(texts)


def _figures_table(figures: Sequence[tuple[str, list[float], str]]) -> Table:
    rows = [
        (f"{name}{end}", value, unit)
        for name, values, unit in figures
        for value, end in zip(values, (", from", ", to") if values[1:] else ("",), strict=True)
    ]
    columns = [Column("Figure"), Column("Value", "", 2), Column("Unit")]
    return Table("summary", "The result", columns, rows, "Higher is better.")


def _certainty(main: Outcome, saved: Saving) -> str:
    if not saved.interval:
        return f"With fewer than {LEAST_DAYS} days, there is no telling how much of this is luck."
    if saved.may_be_chance:
        verdict = "It includes zero, so the difference could be chance."
    elif abs(saved.money) >= 0.5:
        side, what = ("above", "saving") if saved.money > 0 else ("below", "loss")
        verdict = f"All of it is {side} zero, so the {what} is unlikely to be chance."
    else:
        verdict = ""
    return (
        "The likely range allows for lucky and unlucky days: 19 times in 20, such a range holds "
        f"the true figure. {verdict} Another year's prices may give another result."
    )


def _parts(main: Outcome, baseline: Outcome | None) -> list[tuple[str, float, float]]:
    """Each part's name, and its sum for the baseline and for the case."""
    theirs = baseline.money if baseline else {}
    return [
        (
            _PART_NAMES.get(part, wording.column_name(part)),
            theirs.get(part, 0.0),
            main.money.get(part, 0.0),
        )
        for part in in_money_order({**main.money, **theirs})
    ]


def _bridge(main: Outcome, baseline: Outcome | None) -> list[Step]:
    moves = [
        (name, ours - theirs) for name, theirs, ours in _parts(main, baseline) if ours or theirs
    ]
    start = -baseline.cost if baseline else 0.0
    levels = [main.yearly(x) for x in accumulate((move for _, move in moves), initial=start)]
    # Levels are rounded, not the moves between them, so that the numbers shown add up.
    levels = [round(each, -3 if max(levels) - min(levels) >= 1e5 else 0) for each in levels]
    low, width = min(levels), max(levels) - min(levels) or 1.0

    def step(label: str, start: float, end: float, kind: str) -> Step:
        text = signed(wording.number(end if kind == "level" else end - start))
        return Step(label, text, (start - low) / width, (end - low) / width, kind)

    steps = [
        step(name, start, end, "gain" if end >= start else "loss")
        for (name, _), (start, end) in zip(moves, pairwise(levels), strict=True)
    ]
    first, last = levels[0], levels[-1]
    if not baseline:
        return [*steps, step("Operating result", first, last, "total")]
    ours, theirs = wording.rival_names(main, baseline)
    return [
        step(capital(theirs), first, first, "level"),
        *steps,
        step(capital(ours), last, last, "level"),
        step("Saving", first, last, "total"),
    ]


def _bridge_table(main: Outcome, baseline: Outcome | None) -> Table:
    currency, days = main.settings.plant.currency, wording.count(len(main.daily_cost), "day")
    rows = [*_parts(main, baseline), ("Total", -baseline.cost if baseline else 0.0, -main.cost)]
    names, theirs, ours = zip(*rows, strict=True)
    changes = [new - old for old, new in zip(theirs, ours, strict=True)]
    label = "Saving" if baseline else "Operating result"
    columns: list[tuple[Column, Sequence[Cell]]] = [
        (Column("Part"), names),
        (Column("Baseline", currency, 0), theirs if baseline else ()),
        (Column("Operating result", currency, 0), ours),
        (Column("Saving", currency, 0), changes if baseline else ()),
        (Column(label, f"{currency} a year", 0), [main.yearly(each) for each in changes]),
    ]
    note = f"The operating result is {_RESULT}. It is for {days}, or scaled to a year."
    return Table.of_columns("bridge", "Where the money comes from", columns, note)


def scaling_warning(outcome: Outcome) -> list[str]:
    if (days := len(outcome.daily_cost)) >= DAYS_A_YEAR:
        return []
    advice = "Run a whole year before deciding anything."
    doubt = ", and over so few days luck can outweigh a saving" if days < _FEW_DAYS else ""
    scaled = f"Figures for a year are scaled up from {wording.count(days, 'day')}."
    return [f"{scaled} Other seasons will differ{doubt}. {advice}"]


def _warnings(results: Results, main: Outcome, baseline: Outcome | None) -> Iterator[str]:
    """What a reader must know before quoting any number."""
    if results.outline.synthetic:
        yield SYNTHETIC
    yield from scaling_warning(main)
    if main.money.get("capacity_income"):
        yield (
            "The plant's bids are taken not to move prices. Reserve markets are small, so a real "
            "plant may earn much less in them."
        )
    if not can_be_run(main):
        yield "The back-test is told part of the future, so no real plant could match it."
    for subject, outcome in (("The back-test", main), ("The baseline", baseline)):
        if outcome and (unmet := outcome.totals["unmet_heat_mwh"]) > NEGLIGIBLE_MWH:
            yield (
                f"{subject} left {rough(unmet)} MWh of heat demand unmet. That is not charged "
                "for, so it looks better than it is."
            )
    if baseline and _meters_are_off(baseline):
        yield _unaccounted_heat(baseline)
    if (
        baseline
        and baseline.settings.method.policy in UNOPTIMISED
        and main.settings.plant.batteries
    ):
        yield "The baseline does not trade the battery, so the saving includes all that it earns."
    if results.unfinished:
        failed = wording.count(len(results.unfinished), "case")
        yield f"{failed} did not finish and cannot be shown: {some_of(results.unfinished)}."


def _notes(cases: Cases, main: Outcome, baseline: Outcome | None) -> Iterator[str]:
    currency = main.settings.plant.currency
    yield _like_for_like(main, baseline) if baseline else f"The plant trades in {_markets(main)}."
    unusual = cases.departures(main, POLICY, BALANCING, SETTLEMENT, RESERVES)
    yield comparison.measured_with(unusual, currency)
    is_short = any(comparison.leaves_more_unmet(each) for each in (main, baseline) if each)
    yield f"{'' if is_short else 'All heat demand was met.'} {_stored_heat(main, baseline)}".strip()
    for subject, outcome in (("The back-test", main), ("The baseline", baseline)):
        if outcome and (dumped := outcome.totals.get("dumped_heat_mwh", 0.0)) > NEGLIGIBLE_MWH:
            yield f"{subject} dumped {rough(dumped)} MWh of heat that nothing could take."
    if baseline and not _meters_are_off(baseline):
        yield _unaccounted_heat(baseline)
    if (short := main.totals.get("reserve_shortfall_mwh", 0.0)) > NEGLIGIBLE_MWH:
        yield f"{rough(short)} MWh of reserves were sold and not kept. Paying that back is counted."
    if capital_cost := main.totals.get("capital_cost"):
        yearly = money(main.yearly(capital_cost), currency)
        yield f"The plant's new capacity costs {yearly} a year in capital, which is not counted."


def _meters_are_off(outcome: Outcome) -> bool:
    gap_mwh = outcome.totals.get("unaccounted_heat_mwh", 0.0)
    return abs(gap_mwh) > _METER_TOLERANCE * outcome.totals["heat_mwh"] + NEGLIGIBLE_MWH


def _unaccounted_heat(baseline: Outcome) -> str:
    if abs(gap := baseline.totals.get("unaccounted_heat_mwh", 0.0)) <= NEGLIGIBLE_MWH:
        return ""
    amount, effect = ("less", "understated") if gap > 0 else ("more", "overstated")
    text = (
        f"The meters show {rough(abs(gap))} MWh {amount} heat than the demand and the tanks "
        f"account for, so the saving is {effect}"
    )
    if not (per_mwh := baseline.boiler_cost_per_mwh):
        return f"{text}."
    worth = money(baseline.yearly(abs(gap) * per_mwh), baseline.settings.plant.currency)
    return f"{text}: by {worth} a year, at the cheapest boiler's cost."


def _like_for_like(main: Outcome, baseline: Outcome) -> str:
    same = "Both ran the same plant on the same days, prices and demand"
    ours, theirs = _markets(main), _markets(baseline)
    if baseline.settings.method.policy == AS_METERED:
        return (
            f"{same}. The back-test trades in {ours}. The baseline is the metered heat, with its "
            "power at the day-ahead price: subtract what the plant really earned in other markets."
        )
    if ours == theirs:
        return f"{same}, in {ours}."
    return f"{same}. The back-test trades in {ours}, and the baseline in {theirs}."


def _markets(outcome: Outcome) -> str:
    others = ["balancing"] if outcome.settings.method.balancing else []
    others += ["reserve"] if outcome.money.get("capacity_income") else []
    names = wording.listing(["day-ahead", *others])
    return f"the {names} markets" if others else f"the {names} market alone"


def _stored_heat(main: Outcome, baseline: Outcome | None) -> str:
    if not main.settings.plant.storages:
        return ""
    gap, than = main.totals["stored_heat_change_mwh"], "at the start"
    if baseline:
        gap, than = comparison.stored_heat_gap_mwh(main, baseline), "in the baseline"
    if abs(gap) <= NEGLIGIBLE_MWH:
        return f"The tanks end as full as {than}."
    text = f"The tanks end with {rough(abs(gap))} MWh {'more' if gap > 0 else 'less'} than {than}."
    if not (per_mwh := main.boiler_cost_per_mwh):
        return f"{text} That heat is not counted."
    worth = money(main.yearly(abs(gap) * per_mwh), main.settings.plant.currency)
    effect = f"{'raise' if gap > 0 else 'lower'} the {'saving' if baseline else 'result'}"
    return f"{text} Counting that heat would {effect} by up to {worth} a year."
