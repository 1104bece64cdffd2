"""Which sections make up each page."""

from collections.abc import Sequence
from datetime import date
from importlib.metadata import version

from heatbid.errors import InputError
from heatbid_client.report import wording
from heatbid_client.report.cases import BALANCING, POLICY, Cases
from heatbid_client.report.content import Finding, Page, Section
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import Results
from heatbid_client.report.sections import answer
from heatbid_client.report.sections.assumptions import assumptions_section
from heatbid_client.report.sections.days import busiest_days, busiest_sections, day_section
from heatbid_client.report.sections.forecasts import forecasts_section
from heatbid_client.report.sections.foresight import foresight_section
from heatbid_client.report.sections.months import months_section
from heatbid_client.report.sections.sweeps import sweep_section


def study_page(results: Results) -> Page:
    cases = Cases(results)
    main = cases.nearest_own(results.outcomes)
    findings, sections = answer.bidding_findings(main, cases), []
    for number, sweep in enumerate(cases.sweeps(), 1):
        section = sweep_section(f"sweep-{number}", sweep, cases, results)
        sections.append(section)
        # The findings on bidding have said it already, pair by pair.
        if sweep.key in (POLICY, BALANCING) and findings:
            section.findings = []
        findings += section.findings[:1]
    if foresight := foresight_section(main, cases):
        sections.append(foresight)
    return _case_page(results, cases, Operation(results, main), findings, sections)


def case_page(results: Results, case_name: str) -> Page:
    operation = Operation(results, results.named(case_name))
    return _case_page(results, Cases(results), operation, [], [])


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
    forecasts = forecasts_section(operation, day)
    sections = [section, forecasts, assumptions_section(results, operation, Cases(results))]
    return Page(
        study=results.outline.name,
        title=settings.plant.name,
        subtitle=f"One day of case {case_name}, with {wording.approach(settings)}",
        answer=section.paragraphs.pop(),
        key_figures=[],
        findings=[],
        warnings=[answer.SYNTHETIC] if results.outline.synthetic else [],
        sections=[section for section in sections if section],
        footer=_footer(case_name),
    )


def _case_page(
    results: Results,
    cases: Cases,
    operation: Operation,
    findings: Sequence[Finding],
    comparisons: Sequence[Section],
) -> Page:
    outcome, settings = operation.outcome, operation.settings
    facts = [f"Back-test of {wording.span(settings)}", wording.count(len(settings.days), "day")]
    if comparisons:
        facts.append(wording.count(len(results.outcomes), "case"))
    sections = [
        *comparisons,
        months_section(operation),
        *busiest_sections(operation),
        forecasts_section(operation, next(iter(busiest_days(operation)))),
        assumptions_section(results, operation, cases),
    ]
    return Page(
        study=results.outline.name,
        title=settings.plant.name,
        subtitle=" · ".join([*facts, f"{settings.market.settlement} settlement"]),
        answer=answer.answer(operation, cases),
        key_figures=answer.key_figures(outcome),
        findings=findings,
        warnings=answer.warnings(results, outcome),
        sections=[section for section in sections if section],
        footer=_footer(outcome.case.name),
    )


def _footer(case_name: str) -> str:
    return (
        f'The case shown in detail is "{case_name}". '
        f"Written by heatbid {version('heatbid')}. The paper is Blanco, Guericke, Andersen and "
        "Madsen, Energies 11(12) 3310, 2018."
    )
