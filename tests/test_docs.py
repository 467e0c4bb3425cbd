"""The manual's links lead somewhere, and the glossary names what the tree has."""

import re

import pytest

from standards.formulas import build, read_toml
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link."""
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page))):
        yield (page.parent / path).resolve() if path else page, anchor


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    assert set((ROOT / "docs").glob("*.md")) - {target for target, _ in links(ROOT / "README.md")} == set()


def test_each_name_of_the_glossary_is_defined_where_it_says():
    rows = [
        line.split("|") for line in prose(ROOT / "docs/glossary.md").splitlines() if line.startswith("| ")
    ]
    assert len(rows) > 40
    wrong = []
    for *_, names, where, _ in rows:
        places = [ROOT / path for path in quoted(where)]
        wrong += [str(place) for place in places if not place.exists()]
        files = [file for place in places for file in (place, *place.rglob("*.py")) if file.is_file()]
        code = "\n".join(file.read_text(encoding="utf-8") for file in files)
        wrong += [name for name in quoted(names) if not re.search(rf"(class|def) {name}\b|  {name} = ", code)]
    assert wrong == []


@pytest.mark.parametrize("page", ["procedure-file.md", "procedure-file.zh.md"])
def test_the_whole_procedure_of_the_manual_gives_its_results(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    built = build(read_toml(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]), "1")
    assert not built.errors
    assert not built.warnings
    assert [run.passed for run in built.run_examples()] == [True]
