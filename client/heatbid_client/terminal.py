"""What `run` and `collect` show: progress on standard error, the summary on standard output."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.table import Table

from heatbid.data.series import WEATHER, forecast_of
from heatbid.study import Study, StudyCase
from heatbid_client.console import plain_console
from heatbid_client.results.collector import Collected
from heatbid_scheduler.planning.progress import Progress

_LOG_EVERY_SECONDS = 10
_NEGLIGIBLE_MWH = 1e-3


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _progress_log()
        return
    columns = [bars.BarColumn(), bars.TextColumn("{task.description}"), bars.TimeElapsedColumn()]
    with bars.Progress(*columns, console=console, refresh_per_second=4) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda now: bar.update(
            task, completed=now.days_done, total=now.days_total, description=_describe(now)
        )


def _progress_log() -> Callable[[Progress], None]:
    due = time.monotonic()

    def log(now: Progress) -> None:
        nonlocal due
        if now.finished or time.monotonic() >= due:
            print(_describe(now), file=sys.stderr, flush=True)
            due = time.monotonic() + _LOG_EVERY_SECONDS

    return log


def _describe(now: Progress) -> str:
    failed = f"{len(now.failures)} failed" if now.failures else ""
    parts = [f"{now.days_done}/{now.days_total} days", f"{now.cases_done}/{now.cases_total} cases"]
    return ", ".join(filter(None, [*parts, failed, now.time_left]))


def print_summary(study: Study, collected: Collected) -> None:
    console = plain_console()
    first = min(case.settings.first_day for case in collected.cases)
    last = max(case.settings.last_day for case in collected.cases)
    console.print(f"{study.outline.name}, {first} to {last}\n", style="bold")
    console.print(_table(collected))
    console.print("\nA negative cost is a profit. It leaves out the change in stored heat.")
    for line in _notes(study, collected):
        console.print(line)
    console.print(f"Report: {collected.report}", soft_wrap=True)
    for line in _warnings(collected):
        print(f"warning: {line}", file=sys.stderr)


def _table(collected: Collected) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column("case", overflow="fold")
    for heading in ("cost", "per MWh", "stored MWh", "unmet MWh", "imbalance MWh"):
        table.add_column(heading, justify="right", no_wrap=True)
    for case in collected.cases:
        totals = collected.totals[case.name]
        cost, heat = totals["cost"], totals["heat_mwh"]
        table.add_row(
            case.name,
            f"{cost:z,.0f} {case.settings.plant.currency}",
            f"{cost / heat:z,.1f}" if heat > _NEGLIGIBLE_MWH else "",
            f"{totals['stored_heat_change_mwh']:+z,.1f}",
            f"{totals['unmet_heat_mwh']:z,.1f}",
            f"{totals['imbalance_mwh']:z,.1f}",
        )
    return table


def _notes(study: Study, collected: Collected) -> Iterator[str]:
    if study.outline.synthetic:
        yield "The series is synthetic: these figures describe no real plant or market."
    if any(_perturbs_weather(study, case) for case in collected.cases):
        yield "Weather forecasts are the real weather with a seeded error, not archived forecasts."
    yield from study.outline.notes
    fallbacks = sum(totals["forecast_fallbacks"] for totals in collected.totals.values())
    if fallbacks:
        yield f"Forecast fits that failed and gave way to a simple forecast: {fallbacks:.0f}."


def _perturbs_weather(study: Study, case: StudyCase) -> bool:
    series = study.series_of(case)
    return not case.settings.method.has_hindsight and any(
        column in series and forecast_of(column) not in series for column in WEATHER
    )


def _warnings(collected: Collected) -> Iterator[str]:
    for name, totals in collected.totals.items():
        if (unmet := totals["unmet_heat_mwh"]) > _NEGLIGIBLE_MWH:
            yield f"case {name} left {unmet:,.3f} MWh of heat demand unmet"
        if (dumped := totals.get("dumped_heat_mwh", 0.0)) > _NEGLIGIBLE_MWH:
            yield f"case {name} dumped {dumped:,.3f} MWh of heat that no tank had room for"
        if abs(gap := totals.get("unaccounted_heat_mwh", 0.0)) > _NEGLIGIBLE_MWH:
            yield (
                f"the meters of case {name} show {abs(gap):,.3f} MWh "
                f"{'less' if gap > 0 else 'more'} heat than the demand and the tanks account for"
            )
