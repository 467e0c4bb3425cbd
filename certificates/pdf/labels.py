"""Labels, on the lab's own sheets or roll. Each is in its certificate's language."""

from collections.abc import Iterable, Iterator, Sequence

from django.utils.translation import gettext as _

from certificates.models import Certificate, LabelStock
from certificates.pdf.documents import print_html, refusing_failures
from certificates.pdf.engine import write_pdf
from certificates.pdf.label_fitting import Label, Line, SetLabel, fitted
from certificates.snapshot_shape import PrintedFact, Snapshot
from lims.core.addresses import is_local
from lims.core.batching import batches
from lims.core.document_language import Language, language_of, printed_language, printing_in, twin, versions
from lims.core.errors import Invalid, OutOfOrder
from lims.core.language import as_text, say
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion
from standards.text import Text

SMALL, HEADING = 0.8, 11 / 7.5
SERIAL = Text("编号", "No.")
_TITLE = Text("标签", "Labels")
_DATES = {
    "performed_on": Text("日期", "Date"),
    "valid_until": Text("有效期至", "Valid until"),
    "next_due": Text("建议复校", "Next due"),
}


def labels_pdf(certificates: Iterable[Certificate], start: int = 1) -> bytes:
    """`start` is the first free position on the sheet, counted along its rows."""
    stock, snapshots = LabelStock.load(), [item.snapshot for item in certificates]
    languages = {language_of(snapshot) for snapshot in snapshots}
    language = languages.pop() if len(languages) == 1 else Language.BOTH
    return printed([_label_of(snapshot) for snapshot in snapshots], stock, start, _TITLE, language)


def identifying(subject: list[PrintedFact]) -> PrintedFact | None:
    """The one number that a label has room for."""
    return next(
        (item for item in subject if item["key"] in ("serial_number", "asset_number", "lab_number")), None
    )


def number_line(name: Text, number: str) -> Line:
    return Line(f"{say(name)} {number}", long=True)


def date_line(key: str, day: object) -> Line:
    return Line(f"{say(_DATES[key])} {day}")


def heading_of(verb: Text, verdict: str | None) -> Line:
    if verdict:
        label = CONCLUSION_LABELS[Conclusion(verdict)]
        alone = printed_language() == Language.EN
        text = Text(verb.zh + label.zh, f"{verb.en.capitalize()}: {label.en}" if alone else label.en)
    else:
        text = Text(f"已{verb.zh}", verb.en.capitalize())
    first, *aside = versions(text)
    return Line(first, HEADING, "".join(aside))


def _label_of(s: Snapshot) -> Label:
    lab, item = s["lab"], identifying(s["subject"])
    with printing_in(language_of(s)):
        head = [heading_of(as_text(s["verb"]), s["verdict"])]
        head += [Line(say(words), long=True) for words in (s.get("statement"), s.get("restriction")) if words]
        head += [Line(s["number"]), *(date_line(key, day) for key in _DATES if (day := s.get(key)))]
        foot = [Line(say(twin(lab, "name")) + " DEMO" * lab["is_demo"], SMALL, long=True)]
        if item:
            name = SERIAL if item["key"] == "serial_number" else as_text(item["label"])
            foot.insert(0, number_line(name, item["value"]))
    # Version 1.0.0 gave a real lab's certificates an address that only its server can open.
    dead = is_local(s["url"]) and not lab["is_demo"]
    return Label(s["number"], "" if dead else s["url"], head, foot)


def require_position(start: int, stock: LabelStock) -> None:
    if not stock.roll and not 1 <= start <= stock.on_a_page:
        message = _("The first label's position must be between 1 and %(count)d.")
        raise Invalid.field("start", "range", message % {"count": stock.on_a_page})


def _set(labels: Sequence[Label], stock: LabelStock) -> Iterator[SetLabel]:
    for label in labels:
        if (one := fitted(label, *stock.size)) is None:
            message = _(
                "The label of %(name)s does not fit on %(size)s. Use larger labels: nothing is cut off."
            )
            raise OutOfOrder(message % {"name": label.name, "size": stock}, code="label_too_small")
        yield one


def printed(labels: Sequence[Label], stock: LabelStock, start: int, title: Text, language: Language) -> bytes:
    used: list[SetLabel | None] = [] if stock.roll else [None] * (start - 1)
    pages = [
        [(place, one) for place, one in zip(stock.places, page, strict=False) if one]
        for page in batches([*used, *_set(labels, stock)], stock.on_a_page)
    ]
    context = {"pages": pages, "stock": stock, "title": title}
    with refusing_failures():
        return write_pdf(print_html("certificates/print/labels.html", context, language))
