"""Bids for a real day, made by the back-test's own code. Nothing here sends them anywhere."""

from heatbid.live.bids import LiveBids
from heatbid.live.desk import Desk
from heatbid.live.readings import Readings

__all__ = ["Desk", "LiveBids", "Readings"]
