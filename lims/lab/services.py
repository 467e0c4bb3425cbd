"""The lab's settings, and what they mean for a procedure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.attachments.services import store_picture
from lims.audit import services as audit
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.lab.models import Capability, Citation, Laboratory, LabSetting, OwnComponent, Scope
from lims.lab.scope import scope_option
from standards import get_procedure
from standards.evaluation.options import CMC, COMPONENTS, SCOPE
from standards.evaluation.outline import Outline
from standards.evaluation.procedure import Procedure, Source
from standards.text import Text

S = TypeVar("S", bound=LabSetting)


def set_up(actor: User, values: Mapping[str, Any], reason: str = "") -> Laboratory:
    require(actor, Right.SET_UP_LAB)
    with writing():
        pictures = {
            name: store_picture(actor, name, values[name]) for name in ("logo", "seal") if values.get(name)
        }
        return audit.save(actor, Laboratory.load(), {**values, **pictures}, reason=reason)


def save_setting(actor: User, setting: S, values: Mapping[str, Any], reason: str = "") -> S:
    require(actor, Right.SET_UP_LAB)
    with writing():
        setting = audit.save(actor, audit.current(setting), values, reason=reason)
        if isinstance(setting, Citation) and not get_procedure(setting.standard).source.editable:
            raise Invalid.field(
                "number", "fixed", _("This text's number is not in doubt, so it cannot be changed.")
            )
        if isinstance(setting, Capability | OwnComponent):
            _check_room(setting)
        if isinstance(setting, Scope):
            _require_at_most(
                Scope.objects.filter(standard=setting.standard), SCOPE.rows.most if SCOPE.rows else 0
            )
        return setting


def _check_room(setting: Capability | OwnComponent) -> None:
    """Half of what an evaluation takes, which leaves the rest for a record's own."""
    rows = (CMC if isinstance(setting, Capability) else COMPONENTS).rows
    most = rows.most // 2 if rows else 0
    standard = setting.measurand.partition(".")[0]
    _require_at_most(type(setting).objects.filter(measurand__startswith=f"{standard}."), most)


def _require_at_most(settings: Any, most: int) -> None:
    if settings.filter(in_use=True).count() > most:
        raise Invalid.field(
            "in_use",
            "too_many",
            _("A procedure can have at most %(count)d of these in use.") % {"count": most},
        )


def evaluation_options(procedure: Procedure) -> dict[str, Any]:
    if not procedure.measurands:
        return {}
    lab, measurands = Laboratory.load(), [f"{procedure.code}.{item.key}" for item in procedure.measurands]
    options: dict[str, Any] = {
        "u_figures": lab.u_figures,
        "u_rounding": lab.u_rounding,
        "coverage": lab.coverage,
    }
    for model in (Capability, OwnComponent):
        options[model.option] = [
            item.as_option()
            for item in model.objects.filter(measurand__in=measurands, in_use=True).order_by("pk")
        ]
    return options | scope_option(lab, procedure)


def cited(procedure: Procedure | Outline) -> Source:
    """The procedure's text as this lab cites it."""
    own = Citation.objects.filter(standard=procedure.code).first() if procedure.source.editable else None
    if own is None:
        return procedure.source
    return replace(
        procedure.source, number=own.number, number_en="", title=Text(own.title, own.title_en or own.title)
    )
