"""The errors that heatbid raises on purpose."""


class HeatbidError(Exception):
    """A failure whose message is fit to show to a user as it is."""


class InputError(HeatbidError):
    """Bad input. Each problem names its file, its row or key, and the cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SolveError(HeatbidError):
    """A solve ended without a proven optimum, so its values were not used."""


class InfeasibleError(SolveError):
    """No solution exists. A search over on/off states expects some of these."""
