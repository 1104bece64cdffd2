"""The version of the method, which is part of every stored result's key."""

# Raise it with any change that alters a bid, a dispatch or a scenario.
METHOD_VERSION = 2
