"""What a new lab still lacks. Nothing of it is stored, so it cannot disagree with the lab."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from django.utils import timezone

from certificates.models import Certificate
from lims.accounts.models import Authorisation, Duty, User
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.references import latest_check
from lims.core.rights import Right
from lims.instruments.models import Reference
from lims.instruments.services import references
from lims.lab import reach
from lims.lab.models import Laboratory
from standards import get_procedure
from standards.evaluation.outline import Outline
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import Need, ReferenceKind, always
from standards.evaluation.registry import outlines


@dataclass(frozen=True)
class SignerGap:
    """A procedure whose records could not get all their signatures."""

    procedure: Outline
    # Empty where each duty has someone, but they are too few to be independent.
    unfilled: list[Duty]


@dataclass(frozen=True)
class NeededReferences:
    kind: ReferenceKind
    # None are needed where only some methods use it.
    least: int
    fit: list[Reference]
    unfit: list[Reference]

    @property
    def lacking(self) -> bool:
        return len(self.fit) < self.least


class Checklist:
    def __init__(self) -> None:
        self.lab = Laboratory.load()

    @property
    def address_settled(self) -> bool:
        return reach.is_settled(self.lab)

    @cached_property
    def _signers(self) -> dict[str, dict[str, set[int]]]:
        """By procedure and duty, who has both the authorisation and the role today."""
        today = timezone.localdate()
        held = Authorisation.objects.filter(user__is_active=True, valid_from__lte=today)
        signers: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for item in held.exclude(valid_until__lt=today).select_related("user"):
            if item.duty in item.user.duties:
                signers[item.standard][item.duty].add(item.user_id)
        return dict(signers)

    @cached_property
    def procedures(self) -> list[Outline]:
        """A procedure is in use once someone is authorised for it."""
        return [item for item in outlines() if item.code in self._signers]

    @cached_property
    def gaps(self) -> list[SignerGap]:
        return [
            SignerGap(item, [duty for duty in Duty if not self._signers[item.code][duty]])
            for item in self.procedures
            if not self._independent(*(self._signers[item.code][duty] for duty in Duty))
        ]

    def _independent(self, *signers: Iterable[int]) -> bool:
        return any(
            technician not in (checker, manager) and (checker != manager or self.lab.checker_may_approve)
            for technician, checker, manager in product(*signers)
        )

    @property
    def people_suffice(self) -> bool:
        return bool(self.procedures) and not self.gaps

    @cached_property
    def wanted(self) -> list[NeededReferences]:
        """Each kind of reference that the procedures in use take or examine, the needed ones first."""
        kinds: dict[str, ReferenceKind] = {}
        least: dict[str, int] = defaultdict(int)
        for procedure in (get_procedure(item.code) for item in self.procedures):
            counts = [
                (need.kind, _usual_count(procedure, need)) for need in procedure.needs if not need.any_kind
            ]
            for kind, count in [*counts, *([(procedure.equipment, 1)] if procedure.equipment else [])]:
                kinds[kind.code], least[kind.code] = kind, max(least[kind.code], count)
        held = list(references().filter(kind__in=kinds, archived=False).order_by("code"))

        def of(code: str, *, fit: bool) -> list[Reference]:
            return [
                item for item in held if item.kind == code and (item.fitness == Reference.Fitness.FIT) == fit
            ]

        wanted = [
            NeededReferences(kind, least[code], of(code, fit=True), of(code, fit=False))
            for code, kind in kinds.items()
        ]
        return sorted(wanted, key=lambda item: not item.least)

    @property
    def lacking(self) -> list[NeededReferences]:
        return [item for item in self.wanted if item.lacking]

    @cached_property
    def checks_lacking(self) -> list[Procedure]:
        """The internal checks that the procedures rely on, and that none of their references has had."""
        fit, today = {item.kind.code: item.fit for item in self.wanted}, timezone.localdate()
        codes = dict.fromkeys(
            code
            for procedure in (get_procedure(item.code) for item in self.procedures)
            for need in procedure.needs
            if _usual_count(procedure, need)
            for code in need.checks
            if not any(latest_check(item, code, today) for item in fit.get(need.kind.code, ()))
        )
        return [get_procedure(code) for code in codes]

    @property
    def references_suffice(self) -> bool:
        return bool(self.procedures) and not self.lacking and not self.checks_lacking

    @cached_property
    def record(self) -> Session | None:
        """The first that is on its way."""
        on_its_way = (State.DRAFT, State.SUBMITTED, State.CHECKED)
        return Session.objects.filter(state__in=on_its_way).order_by("pk").first()


def _usual_count(procedure: Procedure, need: Need) -> int:
    """How many a record takes if its method is left as the sheet offers it."""
    place = procedure.sheet.locate(need.when.path) if need.when else None
    if need.when and place and place.field.usual != str(need.when.value).lower():
        return 0
    return max(need.least, 1 if need.expected is always else 0)


def checklist_for(actor: User) -> Checklist | None:
    """For those who set the lab up, until it has issued a certificate."""
    return Checklist() if Right.SET_UP_LAB in actor.rights and not Certificate.objects.exists() else None
