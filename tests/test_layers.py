"""The apps' order holds for templates as it does for imports, and what a lower app asks is answered."""

import re
import tomllib
from collections.abc import Iterator

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.template import Context, Template, engines
from django.template.backends.django import get_installed_libraries

from lims.core.providers import Providers
from lims.web.panels import PLACES, Panel, Place
from tests.support import ROOT

_CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
LAYERS = next(item["layers"] for item in _CONTRACTS if item["name"] == "Imports run one way")
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer.split(" | ")}
# The package that each folder of templates belongs to.
OWNERS = {package.removeprefix("lims."): package for package in DEPTH} | {
    "core": "lims.web",
    "editor": "lims.procedures",
    "marking": "lims.procedures",
    "first_day": "operations",
    "upgrade": "operations",
    "screen_and_print": "lims.calibrations",
}
TEMPLATES = {
    path.relative_to(ROOT / "templates").as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "templates").rglob("*.*")
}
# The frame of all pages puts back a form that outlived its sign-in.
ALLOWED = {("core/base.html", "accounts/kept_forms.html")}


def reaching_up(name: str, source: str) -> Iterator[str]:
    libraries, own = get_installed_libraries(), OWNERS[name.partition("/")[0]]
    loaded = [word for words in re.findall(r"{% *load (.*?)%}", source) for word in words.split()]
    used = {
        word: package
        for word in loaded
        for package in DEPTH
        if libraries.get(word, "").startswith(f"{package}.")
    }
    for other, folder in re.findall(r"""{% *(?:include|extends) ["']((\w+)/.*?)["']""", source):
        if folder != "django":
            used[other] = OWNERS[folder]
    return (what for what, package in used.items() if package != own and DEPTH[package] <= DEPTH[own])


def test_no_template_loads_or_includes_what_belongs_to_a_higher_app():
    assert {(name, what) for name, text in TEMPLATES.items() for what in reaching_up(name, text)} == ALLOWED


def test_a_template_that_reaches_up_is_found():
    source = '{% load sheets orders %}{% include "lab/reach.html" %}{% include "orders/of_record.html" %}'
    assert list(reaching_up("calibrations/entry.html", source)) == ["orders", "orders/of_record.html"]


def test_every_place_is_on_a_page_and_is_filled():
    shown = {name for text in TEMPLATES.values() for name in re.findall(r'{% panels "(\w+)"', text)}
    assert shown == {name for name, place in PLACES.items() if list(place)}


def test_a_panel_sees_its_own_context_and_keeps_text_as_text(monkeypatch):
    engine = engines["django"].engine
    monkeypatch.setattr(engine, "get_template", {"part": Template("[{{ word }}{{ other }}{{ may }}]")}.get)
    monkeypatch.setitem(PLACES, "trial", None)
    place = Place("trial")
    place.register(lambda word: None)
    place.register(lambda word: Panel("part", {"word": word}))
    page = Template('{% load panels %}{% panels "trial" other %}')
    assert page.render(Context({"other": "<b>", "may": "!"})) == "[&lt;b&gt;!]"


def test_a_provider_is_asked_once_and_in_its_turn():
    providers = Providers()
    for name in ("orders", "certificates", "orders"):
        providers.register(name)
    providers.register("checks", first=True)
    assert list(providers) == ["checks", "orders", "certificates"]
    with pytest.raises(ImproperlyConfigured):
        assert providers.only
