"""Whose desk a draft can go to, and who did the measuring whoever has it now."""

from lims.accounts.models import Duty, User
from lims.accounts.selectors import authorisation_of
from lims.calibrations.models import Session
from lims.calibrations.selectors.measurers import measurers
from lims.core.rights import Right


def possible_owners(draft: Session) -> list[User]:
    people = User.objects.filter(authorisations__standard=draft.standard, authorisations__duty=Duty.PERFORM)
    return [
        person
        for person in people.distinct().order_by("full_name")
        if Right.RECORD in person.rights
        and authorisation_of(person, draft.standard, Duty.PERFORM, draft.day_of_work)
    ]


def recorder_names(session: Session) -> list[str]:
    return list(measurers(session).values())
