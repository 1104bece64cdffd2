"""What `bid` shows beside its bids: the plan, balancing offers one by one, and the notes."""

import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from heatbid.data.calendar import TIME_FORMAT
from heatbid.errors import InputError
from heatbid.live import Desk, LiveBids


def report(desk: Desk, bids: LiveBids, plan_file: Path | None) -> None:
    if plan_file is not None:
        _write_plan(bids.plan, plan_file)
    notes = list(bids.notes)
    if datetime.now(UTC) > bids.gate.closes:
        notes.append("this gate has already closed")
    # What is the same every day comes first, so that it does not bury what is not.
    lines = [f"series: {note}" for note in desk.notes]
    lines += [*_summary(desk, bids), *_offers(desk, bids), *(f"note: {note}" for note in notes)]
    print("\n".join(lines), file=sys.stderr)


def as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, date_format=TIME_FORMAT, lineterminator="\n")


def _write_plan(plan: pd.DataFrame, file: Path) -> None:
    try:
        if file.is_file() and not _may_replace(file):
            raise InputError(f"--plan: {file} exists and is not an earlier plan; choose another")
        file.write_text(as_csv(plan.reset_index()), "utf-8", newline="")
    except OSError as error:
        raise InputError(f"--plan: cannot write {file}: {error.strerror}") from error


def _may_replace(file: Path) -> bool:
    with file.open("rb") as earlier:
        headings = earlier.readline().strip().split(b",")
    return headings == [b""] or (b"unmet_heat" in headings and b"cost" not in headings)


def _summary(desk: Desk, bids: LiveBids) -> Iterator[str]:
    plant, plan, hours = desk.case.plant, bids.plan, desk.series.period_hours
    zone = ZoneInfo(desk.case.market.timezone)
    start, closes = (time.astimezone(zone) for time in (bids.gate.start, bids.gate.closes))
    end = (bids.gate.start + len(plan) * desk.series.period).astimezone(zone)
    until = f"{end:%H:%M}" if end.date() == start.date() else "24:00"
    yield f"{plant.name}, by {desk.case.method.policy}: {start:%Y-%m-%d %H:%M} to {until} {end:%Z}"
    yield f"Gate: {closes:%Y-%m-%d %H:%M %Z}. Nothing has been sent."
    yield "Expected plan, in MWh, if the forecasts come true and there is no regulation:"
    traded = plan["day_ahead"] * hours
    sold, bought = traded.clip(lower=0).sum(), -traded.clip(upper=0).sum()
    imbalance = plan["imbalance"].abs().sum() * hours
    yield f"  power      sold {sold:z.1f}, bought {bought:z.1f}, imbalance {imbalance:z.1f}"
    if plant.units:
        heat = (f"{name} {plan[f'heat.{name}'].sum() * hours:z.1f}" for name in plant.units)
        yield f"  heat       {', '.join(heat)}"
    if plant.storages:
        levels = (f"{name} {plan[f'level.{name}'].iloc[-1]:z.1f}" for name in plant.storages)
        yield f"  end level  {', '.join(levels)}"


def _offers(desk: Desk, bids: LiveBids) -> Iterator[str]:
    if "up" not in bids.submitted.curves or not desk.case.market.price_tick_eur:
        return
    table = bids.offers_table(desk.case)
    for direction, side in (("up", "above"), ("down", "below")):
        found = table[table["direction"] == direction]
        yield f"{direction.capitalize()} bids:{'' if len(found) else ' none'}"
        for price_eur, volume_mw in zip(found["price_eur"], found["volume_mw"], strict=True):
            limit = "any price" if pd.isna(price_eur) else f"{price_eur} EUR or {side}"
            yield f"  {volume_mw:g} MW at {limit}"
