"""The manual's links, terms and quoted figures."""

import re
from pathlib import Path

import pytest

from flows.manual import data_sheet

ROOT = Path(__file__).parents[2]
PAGES = [
    *(ROOT / f"{n}.md" for n in ("README", "CONTRIBUTING", "CHANGELOG")),
    *sorted((ROOT / "docs").rglob("*.md")),
]
NONSTANDARD = re.compile(
    r"\b(the light\b(?! output)|the axes|loud|quiet|vouch|withh[eo]ld|witness|toll|lookout|opinion"
    r"|vigour|swell|shake|made[ -]up|floors?\b|\d a (minute|second))",
    re.IGNORECASE,
)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub derives them from the headings."""
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]*)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_has_a_target_and_the_terms_are_standard(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []
    assert NONSTANDARD.findall(re.sub(r"`.*?`|\]\(.*?\)", "", prose(page))) == []


def test_every_page_is_in_an_index():
    indexes = [ROOT / "README.md", ROOT / "docs/README.md", ROOT / "docs/results/README.md"]
    listed = {path for index in indexes for path, _ in links(index)}
    assert {page.resolve() for page in PAGES[1:]} - listed == set()


def test_the_source_names_only_pages_that_exist():
    sources = (
        path
        for folder in ("spec", "hdl", "models", "sparsebeat", "flows", "examples")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".rdl", ".toml", ".h")
    )
    named = {
        n for path in sources for n in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))
    }
    assert len(named) > 10 and [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_quotes_the_present_figures():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert data_sheet.heart_rate() in readme and data_sheet.smallest_chip() in readme
