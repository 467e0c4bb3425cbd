"""Reads a design from a page or a program. This holds its shape; `checks.py` holds what it would print."""

from collections.abc import Iterator, Mapping
from typing import Any, cast, get_args

from django.utils.translation import gettext as _
from rest_framework import serializers

from certificates import usual_statements
from certificates.layout_shape import PAGE_HEIGHT, PAGE_WIDTH, SMALLEST_TYPE, Design, Font, pictures_of
from certificates.layouts.fields import FIELDS, Content
from certificates.layouts.models import Picture
from lims.core.errors import Fault, Invalid
from standards.sheets.values import storable

WORDING_LENGTH, STATEMENTS = 600, 4
FIELD_SIZES, BODY_SIZES, MARGINS = (SMALLEST_TYPE, 48), (8, 11), (5, 80)


def _between(least: int, most: int, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=least, max_value=most, **options)


class _Closed(serializers.Serializer):
    """A misspelt key is an error, and not a setting that is passed over."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            problem = serializers.ValidationError(_("There is no such field."), "unknown_field").detail
            raise serializers.ValidationError({storable(str(key)[:80]): problem for key in unknown[:20]})
        return super().to_internal_value(data)


class LayoutPictureSerializer(_Closed):
    id = _between(1, 2**31 - 1, help_text="The flattened picture, under `files`.")
    sha256 = serializers.RegexField("^[0-9a-f]{64}$")


class WordingSerializer(_Closed):
    zh = serializers.CharField(max_length=WORDING_LENGTH, allow_blank=True, default="")
    en = serializers.CharField(max_length=WORDING_LENGTH, allow_blank=True, default="")
    accredited_only = serializers.BooleanField(default=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return attrs | {language: " ".join(storable(attrs[language]).split()) for language in ("zh", "en")}


class BoxSerializer(_Closed):
    x, y = _between(0, PAGE_WIDTH), _between(0, PAGE_HEIGHT)
    width, height = _between(1, PAGE_WIDTH), _between(1, PAGE_HEIGHT)
    size = _between(*FIELD_SIZES, default=9)
    font = serializers.ChoiceField(get_args(Font), default="serif")
    align = serializers.ChoiceField(["left", "center", "right"], default="left")
    wording = WordingSerializer(required=False)
    picture = LayoutPictureSerializer(required=False)


class MarginsSerializer(_Closed):
    top, right, bottom, left = (_between(*MARGINS) for _side in range(4))


class DesignSerializer(_Closed):
    cover = LayoutPictureSerializer(allow_null=True)
    continuation = LayoutPictureSerializer(allow_null=True)
    # The metaclass takes declared fields off the class, so this hides no attribute.
    fields = serializers.DictField(child=BoxSerializer(), help_text=f"By key: {', '.join(FIELDS)}.")  # type: ignore[assignment]
    font = serializers.ChoiceField(get_args(Font))
    size = _between(*BODY_SIZES)
    colour = serializers.RegexField(r"^#[0-9a-fA-F]{6}$")
    tight = serializers.BooleanField()
    margins = MarginsSerializer()
    header = WordingSerializer(allow_null=True)
    footer = WordingSerializer(allow_null=True)
    statements = serializers.ListField(child=WordingSerializer(), max_length=STATEMENTS)
    reworded = serializers.DictField(
        child=WordingSerializer(),
        required=False,
        help_text=f"By key: {', '.join(usual_statements.STATEMENTS)}.",
    )


def _faults(errors: Any, path: str) -> Iterator[Fault]:
    if isinstance(errors, Mapping):
        for key, inner in errors.items():
            yield from _faults(inner, path if key == "non_field_errors" else f"{path}.{key}")
    else:
        yield from (Fault(path, error.code, str(error)) for error in errors)


def _misplaced(design: Design) -> Iterator[Fault]:
    for key in design.get("reworded", {}).keys() - usual_statements.STATEMENTS.keys():
        yield Fault(f"design.reworded.{storable(key[:80])}", "unknown_field", _("There is no such field."))
    for key, box in design["fields"].items():
        path = f"design.fields.{storable(key[:80])}"
        if key not in FIELDS:
            yield Fault(path, "unknown_field", _("There is no such field."))
            continue
        for part, content in (("wording", Content.WORDING), ("picture", Content.MARK)):
            if part in box and FIELDS[key].content is not content:
                yield Fault(f"{path}.{part}", "unknown_field", _("There is no such field."))


def _foreign_pictures(design: Design) -> Iterator[Fault]:
    stored = Picture.objects.filter(file__in=[picture["id"] for picture in pictures_of(design)])
    known = [(item.as_printed, item.is_background) for item in stored]
    named = [("cover", design["cover"], True), ("continuation", design["continuation"], True)]
    named += [(f"fields.{key}.picture", box.get("picture"), False) for key, box in design["fields"].items()]
    for path, picture, background in named:
        if picture and (picture, background) not in known:
            yield Fault(f"design.{path}", "unknown_picture", _("No such picture was uploaded for this use."))


def read_design(given: object) -> Design:
    reader = DesignSerializer(data=given)
    if not reader.is_valid():
        raise Invalid.of(_faults(reader.errors, "design"))
    design = cast("Design", reader.validated_data)
    if faults := list(_misplaced(design))[:20] or list(_foreign_pictures(design)):
        raise Invalid.of(faults)
    return design
