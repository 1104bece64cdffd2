"""Standard output, for tables that hold users' text."""

from rich.console import Console


def plain_console() -> Console:
    """Reads no markup in names, and wraps nothing in a pipe."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000
    return console
