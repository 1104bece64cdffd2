"""Bids as they are printed, and what is shown beside them: the plan, the offers and the notes."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from heatbid.data.calendar import TIME_FORMAT
from heatbid.data.text import read_text
from heatbid.errors import InputError
from heatbid.limits import MAX_TOML_BYTES
from heatbid.live.bids import LiveBids
from heatbid.live.deadline import Deadline
from heatbid.live.orders import Orders
from heatbid.live.study import LiveStudy
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.day_ahead.nordpool import OrderIds
from heatbid.markets.reserves.market import RESERVES

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Layout:
    """`--format`, and the ids of an order."""

    format: str = "csv"
    auction_id: str = ""
    portfolio: str = ""
    area: str | None = None
    contract_prefix: str = ""
    contract_ids: Path | None = None

    def writer(self, live: LiveStudy, deadline: Deadline) -> Callable[[LiveBids], str]:
        """Refuses now what could not be printed later."""
        if self.format == "csv":
            return lambda bids: as_csv(bids.table)
        if self.format == "offers" and deadline.in_real_time:
            return lambda bids: as_csv(bids.offers)
        if self.format == "offers" or deadline.market != DAY_AHEAD:
            raise InputError("--format: nordpool is for day-ahead bids, and offers for balancing")
        orders, preset = (
            Orders(live.case, deadline.day, live.series.period),
            live.case.market.preset,
        )
        area = self.area or (preset if preset in ("DK1", "DK2") else "AREA")
        ids = OrderIds(self.auction_id, self.portfolio, area, self._contracts(len(orders.starts)))
        return lambda bids: "".join(
            f"{json.dumps(order)}\n" for order in orders.written(bids.submitted, ids)
        )

    def _contracts(self, count: int) -> list[str]:
        if (file := self.contract_ids) is None:
            return [f"{self.contract_prefix}{number:02}" for number in range(1, count + 1)]
        ids = list(filter(None, map(str.strip, read_text(file, MAX_TOML_BYTES).splitlines())))
        if len(ids) != count or len(set(ids)) != count:
            raise InputError(
                f"{file}: has {len(ids)} ids, {len(set(ids))} of them different, but the day has "
                f"{count} contracts"
            )
        return ids


def report(live: LiveStudy, bids: LiveBids) -> None:
    # What is the same every day comes first, so that it does not bury what is not.
    lines = [f"series: {note}" for note in live.study.outline.notes]
    lines += [*_heading(bids), *_plan(bids), *_capacity(bids), *_offers(bids)]
    print("\n".join(lines), file=sys.stderr)
    remark(bids.notes, bids.warnings)


def remark(notes: Iterable[str], warnings: Iterable[str]) -> None:
    for line in (*(f"note: {each}" for each in notes), *(f"warning: {each}" for each in warnings)):
        print(line, file=sys.stderr)


def as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, date_format=TIME_FORMAT, lineterminator="\n")


def write_plan(plan: pd.DataFrame, file: Path) -> None:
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


def _heading(bids: LiveBids) -> Iterator[str]:
    case, gate = bids.case, bids.deadline
    zone = ZoneInfo(case.market.timezone)
    start, end, closes = (time.astimezone(zone) for time in (gate.start, gate.end, gate.closes))
    until = f"{end:%H:%M}" if end.date() == start.date() else "24:00"
    yield f"{case.plant.name}, by {case.method.policy}: {start:%Y-%m-%d %H:%M} to {until} {end:%Z}"
    yield f"Gate: {closes:%Y-%m-%d %H:%M %Z}. Nothing has been sent."


def _plan(bids: LiveBids) -> Iterator[str]:
    plant, plan, hours = bids.case.plant, bids.plan, bids.period / _HOUR
    if plan is None:
        return
    unless = "no capacity is won" if bids.deadline.market == RESERVES else "there is no regulation"
    yield f"Expected plan, in MWh, if the forecasts come true and {unless}:"
    traded = plan["day_ahead"] * hours
    sold, bought = traded.clip(lower=0).sum(), -traded.clip(upper=0).sum()
    imbalance = plan["imbalance"].abs().sum() * hours
    yield f"  power      sold {sold:z.1f}, bought {bought:z.1f}, imbalance {imbalance:z.1f}"
    if plant.units:
        heat = (f"{name} {plan[f'heat.{name}'].sum() * hours:z.1f}" for name in plant.units)
        yield f"  heat       {', '.join(heat)}"
    if plant.stores:
        levels = (f"{name} {plan[f'level.{name}'].iloc[-1]:z.1f}" for name in plant.stores)
        yield f"  end level  {', '.join(levels)}"


def _capacity(bids: LiveBids) -> Iterator[str]:
    for product, curves in (
        bids.submitted.curves.items() if bids.deadline.market == RESERVES else ()
    ):
        most_mw = [curve.volumes[-1] for curve in curves]
        hours = sum(mw > 0 for mw in most_mw) * (bids.period / _HOUR)
        yield f"{product}: up to {max(most_mw):g} MW is offered, in {hours:g} hours"


def _offers(bids: LiveBids) -> Iterator[str]:
    if not bids.deadline.in_real_time or not bids.case.market.price_tick_eur:
        return
    table = bids.offers
    for direction in dict.fromkeys(["up", "down", *table["direction"]]):
        found = table[table["direction"] == direction]
        side = "above" if direction.endswith("up") else "below"
        title = direction.replace("afrr_", "aFRR ") if "_" in direction else direction.capitalize()
        yield f"{title} bids:{'' if len(found) else ' none'}"
        for price_eur, volume_mw in zip(found["price_eur"], found["volume_mw"], strict=True):
            limit = "any price" if pd.isna(price_eur) else f"{price_eur} EUR or {side}"
            yield f"  {volume_mw:g} MW at {limit}"
