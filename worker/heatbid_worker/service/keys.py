"""Every name that the service uses in Redis."""

QUEUE = "heatbid"
"""Celery's one list of waiting jobs."""
ACTIVE = "heatbid:active"
"""A set with a member per unfinished case, for autoscalers."""
REPORTS = "heatbid:reports"
LEADER = "heatbid:leader"
PROCESSES = "heatbid:processes"
STUDIES = "heatbid:studies"
OPEN_STUDIES = "heatbid:open"

# Prefixes, each followed by a hash or an id.
STORED = "heatbid:stored:"
HEARTBEAT = "heatbid:heartbeat:"
STUDY = "heatbid:study:"
CLAIMS = "heatbid:claims:"
"""The stored keys that a study uses, which deleting another must spare."""
