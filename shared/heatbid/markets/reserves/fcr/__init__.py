"""Frequency containment reserve, whose energy nets to so little that none is settled."""
