"""A change to a page must not change a sealed document, so the two share only what is declared shared."""

import re

import pytest
from django.template import engines
from django.template.library import InclusionNode
from django.template.loader import get_template
from django.template.loader_tags import ExtendsNode, IncludeNode

from tests.support import ROOT

FOLDER = ROOT / "templates"
NAMES = sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.html"))
SHARED = [name for name in NAMES if name.startswith("screen_and_print/")]
PRINT = [name for name in NAMES if "/print/" in name]


def drawn_in(template):
    """What it extends or includes, and the templates of its tags. A name held in a variable passes for no folder's."""
    nodes = template.template.nodelist.get_nodes_by_type
    return {
        *(str(node.parent_name.var) for node in nodes(ExtendsNode)),
        *(str(node.template.var) for node in nodes(IncludeNode)),
        *(node.filename for node in nodes(InclusionNode)),
    }


def test_parents_includes_and_tags_are_all_seen():
    source = '{% extends "a.html" %}{% load sheets %}{% block b %}{% if c %}{% include "d.html" %}{% histogram e %}{% endif %}{% endblock %}'
    assert drawn_in(engines["django"].from_string(source)) == {
        "a.html",
        "d.html",
        "calibrations/charts/histogram.html",
    }


@pytest.mark.parametrize(
    ("names", "allowed"), [(PRINT, PRINT + SHARED), (SHARED, SHARED)], ids=["print", "shared"]
)
def test_no_print_template_includes_or_extends_a_screen_template(names, allowed):
    assert names
    assert {(name, other) for name in names for other in drawn_in(get_template(name)) - set(allowed)} == set()


def test_every_document_starts_from_a_print_template():
    sources = (
        path.read_text()
        for app in ("certificates", "orders", "operations")
        for path in (ROOT / app).rglob("*.py")
    )
    started = {name for source in sources for name in re.findall(r'print_html\(\s*"([^"]+)"', source)}
    assert "certificates/print/certificate.html" in started
    assert started <= set(PRINT)


def test_no_template_asks_whether_it_is_being_printed():
    assert [name for name in NAMES if "bilingual" in (FOLDER / name).read_text()] == []
