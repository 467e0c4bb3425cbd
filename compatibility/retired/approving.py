from collections.abc import Iterable

from certificates import services
from certificates.models import Certificate
from lims.accounts.models import User
from lims.calibrations.models import Session
from lims.calibrations.services.signing import sign_each
from lims.core.errors import Refusal


def approve_many(
    actor: User, versions: Iterable[tuple[Session, str]]
) -> dict[Session, Certificate | Refusal]:
    return sign_each(actor, versions, services.approve)
