import pytest

from heatbid import InputError, load_study


def cases_of(path, *overrides):
    return load_study(path, overrides).outline.cases


def problems_of(path, *overrides):
    """With the study's folder left out of each path."""
    with pytest.raises(InputError) as refusal:
        load_study(path, overrides)
    return [problem.replace(f"{path.parent}/", "") for problem in refusal.value.problems]


def append(path, text):
    path.write_text(path.read_text("utf-8") + text, "utf-8")
    return path
