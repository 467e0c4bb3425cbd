"""A page's forms, read and sent as a browser would."""

import lxml.html


def post_forms(response):
    return lxml.html.fromstring(response.content.decode()).xpath("//form[@method='post']")


def values_of(form):
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return values


def shown(client, address, **typed):
    """The page's own first form, with what is typed into it."""
    form = next(form for form in post_forms(client.get(address)) if form.xpath("ancestor::main"))
    return values_of(form) | typed
