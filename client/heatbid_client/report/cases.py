"""How a study's cases relate: which one is the study's own, and which differ in one respect."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from heatbid.settings.case import Case
from heatbid_client.report.results import Outcome, Results

POLICY = "method.policy"
BALANCING = "method.balancing"
STEPS = "method.steps"
UNCERTAIN = "method.uncertain"
RISK = "method.risk"
SETTLEMENT = "market.settlement"
PERFECT = "perfect-information"
SINGLE_BID = "single-bid"
PAPER = "paper"

_WAYS_OF_BIDDING = (POLICY, BALANCING, SETTLEMENT)
# These go with the policy, as its defaults or as settings that it may ignore.
_POLICY_KEYS = (
    STEPS,
    UNCERTAIN,
    "method.forecaster",
    "method.history_days",
    "method.balancing_horizon_hours",
)
# Nobody chooses these, so a sweep compares its cases within each value of them.
_CIRCUMSTANCES = ("first_day", "last_day", "series", "seed", "plant.currency", SETTLEMENT)


def can_be_run(outcome: Outcome) -> bool:
    """False for a benchmark that is told part of the future."""
    method, plant = outcome.settings.method, outcome.settings.plant
    sources = {"wind": plant.generators, "solar": plant.solar_fields}
    forecast = all(source in method.uncertain for source, parts in sources.items() if parts)
    return method.policy != PERFECT and forecast


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class Line:
    """The cases of a sweep that differ only in its main key."""

    held: Mapping[str, Any]
    """The values of the sweep's other varying keys."""
    outcomes: Sequence[Outcome]
    reference: Outcome


@dataclass(frozen=True)
class Sweep:
    key: str
    """The main key: the one that savings are measured along."""
    values: Mapping[Outcome, Any]
    """Each case's value of the main key."""
    lines: Sequence[Line]
    companions: Mapping[Outcome, Mapping[str, Any]]
    """The values of keys that move with the main one, as a tank's level does with its size."""

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for line in self.lines for outcome in line.outcomes]

    @property
    def is_numeric(self) -> bool:
        return self.key != "seed" and all(map(is_number, self.values.values()))

    def value(self, outcome: Outcome) -> Any:
        return self.values[outcome]


class Cases:
    def __init__(self, results: Results) -> None:
        self._outcomes = results.outcomes
        self._flat = {outcome: _flatten(outcome.settings) for outcome in self._outcomes}
        self._own = _flatten(results.outline.base or self._outcomes[0].settings)

    def nearest_own(self, outcomes: Sequence[Outcome]) -> Outcome:
        """The first of those most like the study's own settings, and no benchmark if it can be."""
        return min(outcomes, key=lambda each: (not can_be_run(each), *self._distance(each)))

    def twin(self, outcome: Outcome, changes: Mapping[str, Any]) -> Outcome | None:
        """The case that is `outcome` with these changes, if the study has it."""
        wanted = self._flat[outcome] | dict(changes)
        free = _POLICY_KEYS if wanted[POLICY] != outcome.settings.method.policy else ()
        matches = [
            other
            for other, flat in self._flat.items()
            if other.conditions == outcome.conditions
            and flat.keys() == wanted.keys()
            and all(flat[key] == value or key in free for key, value in wanted.items())
        ]
        return self.nearest_own(matches) if matches else None

    def without_foresight(self, main: Outcome) -> Outcome:
        """The case to set beside perfect information, which follows the paper policy's rules."""
        return self.twin(main, {POLICY: PAPER}) or main

    def departures(self, outcome: Outcome, *besides: str) -> dict[str, Any]:
        """The swept values in which a case is not the study's own."""
        swept = outcome.case.swept.items()
        return {k: value for k, value in swept if k not in besides and self._own.get(k) != value}

    def values(self, key: str) -> list[Any]:
        """The values that a setting takes in the study, in order of appearance."""
        return _distinct(flat.get(key) for flat in self._flat.values())

    def sweeps(self) -> list[Sweep]:
        """One for each block, but for those on ways of bidding, which make one between them."""
        blocks: dict[tuple[str, ...], dict[Outcome, Mapping[str, Any]]] = {}
        for outcome in self._outcomes:
            swept = outcome.case.swept
            if swept.keys() <= {*_WAYS_OF_BIDDING}:
                way = {key: self._flat[outcome][key] for key in _WAYS_OF_BIDDING}
                if way not in blocks.setdefault((), {}).values():
                    blocks[()][outcome] = way
            else:
                blocks.setdefault((outcome.case.sweep, *swept), {})[outcome] = swept
        return [sweep for block in blocks.values() if (sweep := self._sweep(block))]

    def _sweep(self, block: Mapping[Outcome, Mapping[str, Any]]) -> Sweep | None:
        keys = next(iter(block.values()))
        values = {key: _distinct(swept[key] for swept in block.values()) for key in keys}
        varying = [key for key in values if len(values[key]) > 1]
        if not varying:
            return None

        def interest(key: str) -> tuple[bool, bool, bool, int]:
            numeric = all(map(is_number, values[key]))
            return key not in _CIRCUMSTANCES, numeric, key == POLICY, len(values[key])

        main = max(varying, key=interest)
        held = [
            key
            for key in varying
            if len(_distinct([each[main], each[key]] for each in block.values()))
            > len(values[main])
        ]
        moving = [key for key in varying if key != main and key not in held]
        groups: dict[str, list[Outcome]] = {}
        for outcome, swept in block.items():
            groups.setdefault(repr([swept[key] for key in held]), []).append(outcome)
        lines = [
            Line({key: block[group[0]][key] for key in held}, group, self.nearest_own(group))
            for group in groups.values()
        ]
        companions = {each: {key: swept[key] for key in moving} for each, swept in block.items()}
        return Sweep(main, {each: swept[main] for each, swept in block.items()}, lines, companions)

    def _distance(self, outcome: Outcome) -> tuple[int, float]:
        """How many settings differ from the study's own, and by how much the numbers do."""
        flat, own = self._flat[outcome], self._own
        differing = [(flat.get(key), own[key]) for key in own if flat.get(key) != own[key]]
        gaps = [
            abs(value - base) / (abs(value) + abs(base))
            for value, base in differing
            if value is not None and is_number(value) and is_number(base)
        ]
        return len(differing), sum(gaps)


def _flatten(settings: Case) -> dict[str, Any]:
    def leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in table.items():
            if isinstance(value, dict):
                yield from leaves(value, f"{prefix}{name}.")
            else:
                yield prefix + name, value

    return dict(leaves(settings.model_dump(mode="json"), ""))


def _distinct(values: Iterator[Any]) -> list[Any]:
    return list({repr(value): value for value in values}.values())
