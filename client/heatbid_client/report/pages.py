"""Which sections make up each page."""

from collections.abc import Sequence
from datetime import date
from importlib.metadata import version

from heatbid.errors import InputError
from heatbid_client.report import wording
from heatbid_client.report.cases import BALANCING, POLICY, RESERVES, Cases
from heatbid_client.report.content import Finding, Page, Section, Tab
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import Outcome, Results
from heatbid_client.report.sections import choices
from heatbid_client.report.sections.assumptions import assumptions_section
from heatbid_client.report.sections.days import busiest_days, busiest_sections, day_section
from heatbid_client.report.sections.forecasts import forecasts_section
from heatbid_client.report.sections.foresight import foresight_section
from heatbid_client.report.sections.investments import investment_sections
from heatbid_client.report.sections.months import months_section
from heatbid_client.report.sections.summary import SYNTHETIC, summarise
from heatbid_client.report.sections.sweeps import sweep_section
from heatbid_client.report.sections.units import units_section
from heatbid_client.report.timeline import timeline

_MOST_INVESTMENTS_UP_FRONT = 2


def study_page(results: Results) -> Page:
    cases = Cases(results)
    main = cases.leading
    markets = choices.market_findings(main, cases)
    findings, figures = [*markets, *choices.policy_findings(main, cases)], []
    for number, sweep in enumerate(cases.sweeps(), 1):
        section = sweep_section(f"sweep-{number}", sweep, cases, results)
        figures.append(section)
        # The findings on bidding have said it already, pair by pair.
        if sweep.key in (POLICY, BALANCING, RESERVES) and findings:
            section.findings = []
        findings += section.findings[:1]
    if foresight := foresight_section(main, cases):
        figures.append(foresight)

    investments = investment_sections(results, cases)
    tabs = [Tab("investment", "Investment", investments)] if investments else []
    if len(results.outcomes) > 1:
        ranking = choices.choices_section(results, cases.baseline(main) or main, findings)
        tabs.append(Tab("cases", "Cases", [ranking]))
    up_front = [each.findings[0] for each in investments[:_MOST_INVESTMENTS_UP_FRONT]] + markets
    return _case_page(results, cases, main, [x for x in up_front if x.brief], tabs, figures)


def case_page(results: Results, case_name: str) -> Page:
    return _case_page(results, Cases(results), results.named(case_name))


def day_page(results: Results, case_name: str, day: date) -> Page:
    outcome = results.named(case_name)
    settings = outcome.settings
    if not settings.first_day <= day <= settings.last_day:
        raise InputError(
            f"--day: {day} is not in case {case_name}, which runs from {settings.first_day} to "
            f"{settings.last_day}"
        )
    operation = Operation(results, outcome)
    section = day_section("day", operation, day)
    section.warnings += [SYNTHETIC] if results.outline.synthetic else []
    forecasts = forecasts_section(operation, day)
    sections = [section, forecasts, assumptions_section(results, operation, Cases(results))]
    return Page(
        study=results.outline.name,
        title=settings.plant.name,
        subtitle=f"One day of case {case_name}, with {wording.approach(settings)}",
        tabs=[Tab("figures", "Figures", [section for section in sections if section])],
        footer=_footer(case_name),
    )


def _case_page(
    results: Results,
    cases: Cases,
    outcome: Outcome,
    findings: Sequence[Finding] = (),
    comparisons: Sequence[Tab] = (),
    sweep_figures: Sequence[Section] = (),
) -> Page:
    operation, settings = Operation(results, outcome), outcome.settings
    reference = cases.baseline(outcome)
    baseline = Operation(results, reference) if reference else None
    figures = [
        *sweep_figures,
        months_section(operation),
        *busiest_sections(operation),
        forecasts_section(operation, next(iter(busiest_days(operation)))),
    ]
    tabs = [
        Tab("summary", "Summary"),
        Tab("units", "Units", [units_section(operation, baseline)]),
        Tab("timeline", "Timeline"),
        *comparisons,
        Tab("figures", "The paper's figures", [section for section in figures if section]),
        Tab("basis", "Assumptions", [assumptions_section(results, operation, cases)]),
    ]
    days = wording.count(len(settings.days), "day")
    return Page(
        study=results.outline.name,
        title=settings.plant.name,
        subtitle=f"Back-test of {wording.span(settings)} · {days}",
        tabs=tabs,
        footer=_footer(outcome.case.name),
        summary=summarise(results, cases, outcome, reference, findings),
        timeline=timeline(operation, baseline),
    )


def _footer(case_name: str) -> str:
    return (
        f'The case shown in detail is "{case_name}". '
        f"Written by heatbid {version('heatbid')}. The paper is Blanco, Guericke, Andersen and "
        "Madsen, Energies 11(12) 3310, 2018."
    )
