"""Policies by the names that study files give them."""

from __future__ import annotations

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from heatbid.errors import InputError

if TYPE_CHECKING:
    from heatbid.policies.base import Policy

ENTRY_POINT_GROUP = "heatbid.policies"
_BUILT_IN = {
    "opportunity-cost": "heatbid.policies.built_in:OpportunityCost",
    "firm-bid": "heatbid.policies.built_in:FirmBid",
    "paper": "heatbid.policies.built_in:Paper",
    "single-bid": "heatbid.policies.built_in:Paper",
    "perfect-information": "heatbid.policies.built_in:PerfectInformation",
    "as-metered": "heatbid.policies.as_metered:AsMetered",
    "rule-of-thumb": "heatbid.policies.rule_of_thumb:RuleOfThumb",
}


@cache
def _entries() -> dict[str, EntryPoint]:
    built_in = {name: EntryPoint(name, path, ENTRY_POINT_GROUP) for name, path in _BUILT_IN.items()}
    plug_ins = entry_points(group=ENTRY_POINT_GROUP)
    return built_in | {entry.name: entry for entry in plug_ins if entry.name not in built_in}


def policy_names() -> tuple[str, ...]:
    return tuple(_entries())


def policy_class(name: str) -> type[Policy]:
    if name not in _entries():
        raise InputError(f'method.policy: "{name}" is not one of {", ".join(policy_names())}')
    policy: type[Policy] = _entries()[name].load()
    return policy
