"""Checks of what only certificates know. The replay of the trail covers their rows and bytes."""

from collections.abc import Iterator

from certificates.models import Certificate, Rendering
from certificates.numbering import number_damage
from lims.calibrations.models import Session, State


def certificate_damage() -> Iterator[str]:
    yield from number_damage()
    for pk in Session.objects.filter(state=State.APPROVED, certificate=None).values_list("pk", flat=True):
        yield f"Record {pk} is approved and has no certificate."
    for number in (
        Certificate.objects.filter(document=None)
        .exclude(rendering__state__in=set(Rendering.State) - {Rendering.State.DONE})
        .values_list("number", flat=True)
    ):
        yield f"Certificate {number} has no PDF, and none is on its way."
