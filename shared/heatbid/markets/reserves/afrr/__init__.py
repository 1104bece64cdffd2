"""Automatic frequency restoration reserve, which is activated in small parts."""
