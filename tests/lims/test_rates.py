"""Whose requests count together, where nobody is signed in."""

from types import SimpleNamespace

import pytest
from django.test import Client
from django.urls import reverse

from lims.core import limits
from lims.web import rates

PROXY = {"REMOTE_ADDR": "127.0.0.1", "HTTP_X_FORWARDED_PROTO": "https"}


@pytest.fixture
def visit(lab, monkeypatch):
    monkeypatch.setattr(limits, "PUBLIC_REQUESTS_PER_MINUTE", 1)
    monkeypatch.setattr(rates, "time", SimpleNamespace(time=lambda: 0))

    def visit(client=None, token="a", **request):
        named = {"HTTP_X_FORWARDED_FOR": client} if client else {}
        page = reverse("verify", args=[token * 22])
        return Client().get(page, **PROXY | named | request).status_code != 429

    return visit


@pytest.mark.parametrize("proxy", ["127.0.0.1", "::1", "172.18.0.1"])
def test_behind_a_proxy_a_busy_client_stops_only_itself(visit, settings, proxy):
    settings.LIMS_URL = "https://lims.example.org"
    clients = ("192.0.2.1", "192.0.2.1", "192.0.2.9, 192.0.2.1", "::ffff:192.0.2.1", "192.0.2.2")
    assert [visit(client, REMOTE_ADDR=proxy) for client in clients] == [True, False, False, False, True]


def test_one_ipv6_network_is_one_client(visit):
    assert [visit(client) for client in ("2001:db8::1", "2001:db8::2", "2001:db8:1::1")] == [
        True,
        False,
        True,
    ]


def test_without_a_proxy_a_client_cannot_name_itself(visit):
    assert [visit(name, REMOTE_ADDR="192.168.1.7") for name in ("192.0.2.1", "192.0.2.2")] == [True, False]


def test_behind_a_proxy_that_names_nobody_each_page_is_counted_apart(visit):
    assert [visit(token="a"), visit("unknown", token="a"), visit(token="b")] == [True, False, True]
