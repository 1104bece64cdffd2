"""All that a policy is told when it must decide."""

from collections.abc import Mapping
from dataclasses import dataclass

from heatbid.markets.positions import Positions
from heatbid.markets.real_time.commitment import Commitment
from heatbid.scenarios.sets import ScenarioSet
from heatbid.state import State
from heatbid.view import View


@dataclass(frozen=True)
class Situation:
    view: View
    state: State
    """At the start of period `view.start`."""
    positions: Positions
    scenarios: Mapping[str, ScenarioSet]
    """Drawn for the day's auctions."""
    commitment: Commitment | None = None
    """The last one made, once the day is running."""
