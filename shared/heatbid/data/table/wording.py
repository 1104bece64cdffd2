"""Phrases that the messages about tables share."""

_SHOWN_CHARACTERS = 60


def quoted(text: str) -> str:
    """A user's text, made short and safe to print on one line."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_SHOWN_CHARACTERS])
    return f'"{shown}..."' if len(text) > _SHOWN_CHARACTERS else f'"{shown}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def option(flag: str, key: str) -> str:
    """One option in both its spellings."""
    return f"{flag} (in a study's series entry: {key})"
