"""How a study's cases relate: which one is the study's own, and which differ in one respect."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from heatbid.settings.case import Case
from heatbid.settings.method import UNOPTIMISED
from heatbid_client.report.results import Outcome, Results

POLICY = "method.policy"
BALANCING = "method.balancing"
RESERVES = "method.reserves"
STEPS = "method.steps"
UNCERTAIN = "method.uncertain"
RISK = "method.risk"
SETTLEMENT = "market.settlement"
PERFECT = "perfect-information"
SINGLE_BID = "single-bid"
PAPER = "paper"
_BASELINES = (*UNOPTIMISED, PAPER, SINGLE_BID)

_WAYS_OF_BIDDING = (POLICY, BALANCING, SETTLEMENT)
# These go with the policy, as its defaults or as settings that it may ignore.
_POLICY_KEYS = (
    STEPS,
    UNCERTAIN,
    RESERVES,
    "method.block_orders",
    "method.plan_in_balance",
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
    return method.policy in UNOPTIMISED or (method.policy != PERFECT and forecast)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def unquoted(key: str) -> str:
    """A swept key has quotes around a name that is no bare word."""
    return key.replace('"', "")


def follows(key: str, leaders: Sequence[str], points: Collection[Mapping[str, Any]]) -> bool:
    """Whether a swept key has only one value for each combination of the leaders' values."""

    def combinations(keys: Sequence[str]) -> int:
        return len(_distinct([point[each] for each in keys] for point in points))

    return combinations([*leaders, key]) == combinations(leaders)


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

    @property
    def leading(self) -> Outcome:
        """The case that the report is about."""
        bidding = [
            each for each in self._outcomes if each.settings.method.policy not in UNOPTIMISED
        ]
        return self.nearest_own(bidding or self._outcomes)

    def baseline(self, main: Outcome) -> Outcome | None:
        """Another way to run the same plant: another policy, or else the same in fewer markets."""

        def rank(other: Outcome) -> tuple[int, int, int]:
            policy, differing = other.settings.method.policy, self._differences(other, main)
            place = _BASELINES.index(policy) if policy in _BASELINES else len(_BASELINES)
            return place, len(differing & {BALANCING, RESERVES}), len(differing)

        free = ["seed", *(key for key in self._flat[main] if key.startswith("method."))]
        rivals = [
            other
            for other in self.alike(main, free)
            if other.settings.method.policy != main.settings.method.policy and can_be_run(other)
        ]
        if rivals:
            return min(rivals, key=rank)
        fewer = (self.twin(main, {RESERVES: []}), self.twin(main, {BALANCING: False}))
        return next((each for each in fewer if each and self._differences(each, main)), None)

    def alike(self, outcome: Outcome, free: Sequence[str]) -> list[Outcome]:
        """The cases that met the same conditions, and differ at most in these settings."""
        allowed = set(map(unquoted, free))
        met = (each for each in self._outcomes if each.conditions == outcome.conditions)
        return [each for each in met if self._differences(each, outcome) <= allowed]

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
        return {k: v for k, v in swept if k not in besides and self._own.get(unquoted(k)) != v}

    def settings(self, outcome: Outcome, keys: Sequence[str]) -> dict[str, Any]:
        """A case's values of these keys, whether it sweeps them or not."""
        flat = self._flat[outcome]
        return {key: outcome.case.swept.get(key, flat.get(unquoted(key))) for key in keys}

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
        held = [key for key in varying if not follows(key, [main], block.values())]
        moving = [key for key in varying if key != main and key not in held]
        groups: dict[str, list[Outcome]] = {}
        for outcome, swept in block.items():
            groups.setdefault(repr([swept[key] for key in held]), []).append(outcome)

        def reference(group: list[Outcome]) -> Outcome:
            without = [each for each in group if main == RESERVES and not block[each][main]]
            return self.nearest_own(without or group)

        lines = [
            Line({key: block[group[0]][key] for key in held}, group, reference(group))
            for group in groups.values()
        ]
        companions = {each: {key: swept[key] for key in moving} for each, swept in block.items()}
        return Sweep(main, {each: swept[main] for each, swept in block.items()}, lines, companions)

    def _differences(self, one: Outcome, other: Outcome) -> set[str]:
        ours, theirs = self._flat[one], self._flat[other]
        return {key for key in ours | theirs if ours.get(key) != theirs.get(key)}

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
