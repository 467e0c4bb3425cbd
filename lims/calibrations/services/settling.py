"""The last step of every write to a draft."""

from django.db.models import F
from django.utils import timezone

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import Reading, Session
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord, references_and_options
from lims.calibrations.selectors.picked_references import following, picked_in
from lims.calibrations.selectors.runs import membership_of
from lims.calibrations.selectors.usual_values import usual_changes


def settle(actor: User, draft: Session, written: RecordContents, reason: str = "") -> EvaluatedRecord:
    """References and usual values follow, the evaluation is stored, and the version moves on."""
    # A run chooses for all its records.
    if (picked := picked_in(draft.procedure, written)) and membership_of(draft) is None:
        chosen = set(draft.references.all())
        if (wanted := following(picked, chosen)) != chosen:
            audit.save(actor, draft, {"references": wanted}, reason=reason)
    used, options = references_and_options(draft)
    if draft.guided:
        written.write(actor, draft, usual_changes(draft, written, used), Reading.Source.USUAL, reason)
    evaluated = EvaluatedRecord.computed(draft, written, used=used, options=options)
    values = evaluated.stored | {"updated_at": timezone.now()}
    Session.objects.filter(pk=draft.pk).update(version=F("version") + 1, **values)
    for name, value in (values | {"version": draft.version + 1}).items():
        setattr(draft, name, value)
    return evaluated
