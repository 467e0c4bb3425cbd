"""An instrument's page, which is mostly the history of its certificates."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from certificates.services import visible_certificates
from certificates.validity import with_validity
from lims.audit.timeline import timeline
from lims.calibrations.models import OPEN_STATES
from lims.core.rights import Right, actor_of, requires
from lims.instruments.columns import entry_facts
from lims.instruments.forms import InstrumentForm
from lims.instruments.models import Instrument
from lims.instruments.services import visible_instruments
from lims.instruments.twins import kin
from standards.evaluation.conformity import CharacteristicJson
from standards.evaluation.earlier_results import in_later_units, place_of

_HISTORY = 50


@requires(Right.VIEW_ISSUED)
def instrument(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    family = Instrument.family_of(pk)
    # A customer who follows an old certificate's link is shown the instrument as it is now.
    found = get_object_or_404(visible_instruments(actor), pk=family[0] if actor.customer_id else pk)
    history = (
        visible_certificates(actor).filter(instrument__in=family).order_by("-session__performed_on", "-pk")
    )
    certificates = with_validity(history[:_HISTORY], actor)
    questioned = [item for item in certificates if item.session.in_force and not item.standing.in_force]
    known = found.known_procedures()
    context: dict[str, Any] = {
        "entry": found,
        "facts": entry_facts(
            found,
            *(["customer"] if Right.VIEW in actor.rights else []),
            *InstrumentForm.Meta.fields[1:],
            internal=Right.VIEW in actor.rights,
        ),
        "certificates": certificates,
        "questioned": questioned,
        "trends": _trends(
            history.filter(session__in_force=True)
            .exclude(pk__in=[item.pk for item in questioned])
            .values_list("number", "session__performed_on", "snapshot__characteristics")[:_HISTORY]
        ),
        "last": next((item.session for item in certificates if item.session.standard in known), None),
    }
    # One point is no trend.
    context["charted"] = [series for series in context["trends"] if len(series["points"]) > 1]
    if Right.VIEW in actor.rights:
        context |= {
            "open_sessions": found.all_sessions().filter(state__in=OPEN_STATES),
            "timeline": timeline(found),
            **kin(found),
        }
    return render(request, "certificates/instrument.html", context)


def _trends(history: Iterable[tuple[str, date, list[CharacteristicJson]]]) -> list[dict[str, Any]]:
    """One series for each check point, oldest first."""
    series: dict[str, dict[str, Any]] = {}
    issued = list(history)
    for number, day, stored in reversed(issued):
        characteristics = [in_later_units(item, issued[0][2]) for item in stored]
        pointed = [(item, float(item["point"])) for item in characteristics if item["point"] is not None]
        # Not the reference values and means that a lab's own procedure prints beside an error.
        pointed = [
            (item, at) for item, at in pointed if item["expanded"] or item["low"] or item["high"]
        ] or pointed
        # 100 mm and 101.2 mm on one certificate are two points, and so are two results at one point.
        near = [str(place_of(item)) for item, _at in pointed]
        seen = Counter[str]()
        for (item, at), key in zip(pointed, near, strict=True):
            place = key + (f" {item.get('key')} {at}" if near.count(key) > 1 else "")
            seen[place] += 1  # a set has two pieces of 2 g
            entry = series.setdefault(f"{place} {seen[place]}", {"unit": item["unit"], "points": []})
            entry["label"] = item["label"]
            entry["points"].append({**item, "day": day, "number": number})
    return list(series.values())
