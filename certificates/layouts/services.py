"""Designing, releasing and retiring layouts, and setting the rules that choose among them."""

from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from pathlib import PurePath

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Q
from django.utils.translation import gettext as _

from certificates.layout_shape import Design, PrintedPicture
from certificates.layouts import built_in, checks, differences
from certificates.layouts.built_in import BuiltIn
from certificates.layouts.choosing import of_customer, rules_in_force
from certificates.layouts.fields import BACKGROUNDS, MARKS
from certificates.layouts.models import Layout, LayoutVersion, Picture, Rule
from certificates.layouts.pictures import flattened
from certificates.layouts.reading import read_design
from lims.accounts.models import User
from lims.accounts.services import require_proof
from lims.attachments.services import store
from lims.audit import services as audit
from lims.audit.models import digest
from lims.core.errors import Invalid, OutOfOrder, Stale, require_reason
from lims.core.locking import locked, off_the_lock
from lims.core.printing import require_printable_text
from lims.core.rights import Right, require
from lims.instruments.models import Customer

# A design changes no document. Releasing one, or choosing which documents get it, does.
DESIGN, CONTROL = Right.SET_UP_LAB, Right.APPROVE
UPLOADS = (*BACKGROUNDS, *MARKS)


@locked
def create(actor: User, name: str, start: Layout | str = BuiltIn.STANDARD) -> Layout:
    """It starts as a built-in layout, or as a copy of another."""
    require(actor, DESIGN)
    name = " ".join(name.split())
    off_the_lock(("layout name", name), partial(require_printable_text, "name", name))  # snapshots hold it
    if name in BuiltIn.values or Layout.objects.filter(name=name).exists():
        raise Invalid.field("name", "unique", _("There is a layout of this name already."))
    design = start.draft if isinstance(start, Layout) else built_in.design_of(start)
    return audit.save(actor, Layout(name=name, draft=design))


def guard_changing(layout: Layout) -> None:
    if layout.built_in or layout.retired:
        raise OutOfOrder(_("A built-in or retired layout cannot be changed. Start a new one from it."))


def _reread(layout: Layout, seen: str | None) -> Layout:
    layout = audit.current(layout)
    guard_changing(layout)
    if seen is not None and seen != layout.tag:
        raise Stale(_("The layout has changed since you read it. Look at it again."))
    return layout


@locked
def save_draft(
    actor: User,
    layout: Layout,
    seen: str | None,
    design: object = None,
    uploads: Mapping[str, UploadedFile] | None = None,
) -> Layout:
    """A draft may have obstacles. `uploads` has files by the keys of `UPLOADS`."""
    require(actor, DESIGN)
    layout = _reread(layout, seen)
    draft = deepcopy(layout.draft) if design is None else read_design(design)
    for key in UPLOADS:  # so a continuation page of its own comes after the cover's second page
        if upload := (uploads or {}).get(key):
            _put(draft, key, _stored(actor, key, upload))
    if draft == layout.draft:
        return layout
    audit.record(actor, audit.CHANGED, layout, differences.between(layout.draft, draft))
    return audit.save(actor, layout, {"draft": draft, "revision": layout.revision + 1})


def _stored(actor: User, key: str, upload: UploadedFile) -> list[PrintedPicture]:
    upload.seek(0)
    content, background = upload.read(), key in BACKGROUNDS
    pages = off_the_lock((key, digest(content)), partial(flattened, key, content, background=background))
    stem, (end, media_type) = (
        PurePath(upload.name or key).stem,
        ("jpg", "jpeg") if background else ("png", "png"),
    )
    pictures = []
    for page in pages if key == "cover" else pages[-1:]:
        picture = Picture.objects.filter(sha256=digest(page)).first()
        if picture is None:
            file = store(actor, f"{stem}.{end}", f"image/{media_type}", page)
            picture = audit.save(actor, Picture(file=file, sha256=digest(page), is_background=background))
        pictures.append(picture.as_printed)
    return pictures


def _put(design: Design, key: str, pictures: list[PrintedPicture]) -> None:
    if key == "cover":
        design["cover"] = pictures[0]
    if key == "continuation" or len(pictures) > 1:
        design["continuation"] = pictures[-1]
    if key in MARKS:
        free = built_in.box(20 + 22 * MARKS.index(key), 16, 20, 16)
        design["fields"].setdefault(key, free)["picture"] = pictures[0]


def guard_release(layout: Layout) -> None:
    guard_changing(layout)
    if not layout.has_changes:
        raise OutOfOrder(_("The draft is the same as the released version."))
    if faults := off_the_lock(("layout", layout.pk, layout.tag), partial(checks.obstacles, layout.draft)):
        raise OutOfOrder(_("The layout is not ready to be released."), faults, code="not_ready")


@locked
def release(actor: User, layout: Layout, seen: str | None, *, no_mark: bool = False) -> LayoutVersion:
    """`no_mark` is the actor's word on the backgrounds, which no program can read."""
    require(actor, CONTROL)
    layout = _reread(layout, seen)
    guard_release(layout)
    proof, reason = require_proof(actor), ""
    if checks.has_background(layout.draft):
        reason = _("The backgrounds show no accreditation mark or number, and no verdict.")
        if not no_mark:
            raise Invalid.field(
                "no_mark", "required", _("Confirm this: %(statement)s") % {"statement": reason}
            )
    version = LayoutVersion(
        layout=layout,
        number=layout.versions.count() + 1,
        design=layout.draft,
        released_by=actor,
        means=proof.means,
    )
    return audit.save(actor, version, action="released", reason=reason)


@locked
def retire(actor: User, layout: Layout, reason: str) -> Layout:
    """Its rules end, and records that were signed with it must be submitted again."""
    require(actor, CONTROL)
    layout, reason = _reread(layout, None), require_reason(reason)
    for rule in rules_in_force().filter(layout=layout):
        audit.save(actor, rule, {"ended": True}, reason=reason)
    values = {"retired": True, "revision": layout.revision + 1}
    return audit.save(actor, layout, values, action="retired", reason=reason)


def _compact(actor: User) -> Layout:
    layout = Layout.objects.filter(built_in=True, name=BuiltIn.COMPACT).first()
    if layout is None:
        design = built_in.design_of(BuiltIn.COMPACT)
        layout = audit.save(actor, Layout(name=BuiltIn.COMPACT.value, built_in=True, draft=design))
        version = LayoutVersion(layout=layout, number=1, design=design, released_by=actor)
        audit.save(actor, version, action="released")
    return layout


@locked
def set_rule(
    actor: User, layout: Layout | str, *, kind: str = "", standard: str = "", customer: Customer | None = None
) -> Rule:
    """It takes the place of any rule for the same documents."""
    require(actor, CONTROL)
    if isinstance(layout, Layout):
        chosen: Layout | None = (layout := audit.current(layout))
        if layout.retired or not layout.released:
            raise Invalid.field("layout", "not_released", _("Only a released layout can be chosen."))
    else:
        chosen = _compact(actor) if layout == BuiltIn.COMPACT else None
    customer = audit.current(customer).kept if customer else None
    whose = of_customer(customer.pk) if customer else Q(customer=None)
    for earlier in rules_in_force().filter(whose, kind=kind, standard=standard):
        audit.save(actor, earlier, {"ended": True})
    return audit.save(actor, Rule(layout=chosen, kind=kind, standard=standard, customer=customer))


@locked
def end_rule(actor: User, rule: Rule) -> Rule:
    require(actor, CONTROL)
    return audit.save(actor, audit.current(rule), {"ended": True})
