"""Every link in the manual leads somewhere, as does every page that the source names."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
SOURCE_FOLDERS = (
    "benchmarks",
    "client",
    "k8s",
    "scheduler",
    "scripts",
    "shared",
    "tests",
    "worker",
)
SOURCE_SUFFIXES = {"", ".conf", ".html", ".js", ".py", ".sh", ".toml", ".txt", ".yaml", ".yml"}


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"]+)', prose(page))
    return [target for target in targets if "://" not in target]


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_and_anchor_resolves():
    found = [(link, page) for page in PAGES for link in links(page)]
    assert found
    assert [(link, page) for link, page in found if not resolves(link, page)] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    listed = {index.parent / link for link in links(index)}
    assert set(index.parent.rglob("*.md")) - listed == {index}


def test_every_page_that_the_source_names_exists():
    files = [*ROOT.iterdir(), *(f for name in SOURCE_FOLDERS for f in (ROOT / name).rglob("*"))]
    named = [
        (path, file)
        for file in files
        if file.is_file() and file.suffix in SOURCE_SUFFIXES and not file.name.startswith(".")
        for path in re.findall(
            r"(?<![\w/])docs/[\w/-]+\.\w+(?:#[\w-]+)?", file.read_text("latin-1")
        )
    ]
    assert named
    assert [(path, file) for path, file in named if not resolves(path, ROOT / "README.md")] == []
