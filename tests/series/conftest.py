import pytest

from heatbid.data.readers import SeriesSource, read_series
from heatbid.errors import InputError


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes text or bytes to a file in the working folder, and gives its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def read(tmp_path, save):
    """Joins contents saved as a.csv, b.csv and so on, each with the same options."""

    def run(*contents, to=None, **options):
        paths = [save(f"{'abcd'[at]}.csv", content) for at, content in enumerate(contents)]
        sources = [SeriesSource(path=path, **options) for path in paths]
        return read_series(sources, tmp_path, to, None)

    return run


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def run(*contents, **options):
        with pytest.raises(InputError) as refused:
            read(*contents, **options)
        return str(refused.value)

    return run
