"""WeasyPrint, set up once for each process, and able to load nothing but bundled fonts and given images."""

import atexit
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from django.utils.html import escape
from django.utils.translation import gettext_noop

from certificates.pdf import fonts
from lims.jobs.services import JobFailure
from lims.settings.environment import ASSETS

STYLESHEET = ASSETS / "static" / "certificates" / "print.css"
_OF_LAYOUTS = STYLESHEET.with_name("print-layouts.css")
_NO_FONT = gettext_noop("This machine has no font for these characters:")
_NO_LIBRARY = gettext_noop("A system library is missing; `manage.py check` names the cure.")
# Pango's font map must not be used by two threads at once.
_lock = threading.Lock()


def fetcher(images: Mapping[str, bytes]) -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Bundled(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            scheme, _colon, name = url.partition(":")
            if scheme == "font" and name in fonts.FONT_NAMES:
                return URLFetcherResponse(url, fonts.font_file(name))
            if scheme == "image" and name in images:
                return URLFetcherResponse(url, images[name], {"Content-Type": "image/png"})
            raise ValueError(f"A document may not load {url[:100]}")

    return Bundled(fail_on_errors=True)


@cache
def _prepared() -> tuple[Any, Any]:
    try:
        from weasyprint import CSS
        from weasyprint.pdf.fonts import Font
        from weasyprint.text.fonts import FontConfiguration
    except OSError as error:
        raise JobFailure(_NO_LIBRARY, str(error)) from None
    Font.subset = fonts.subset
    atexit.register(_prepared.cache_clear)  # which removes its temporary copies of the fonts
    configuration = FontConfiguration()
    rules = "".join(path.read_text(encoding="utf-8") for path in (STYLESHEET, _OF_LAYOUTS))
    return configuration, CSS(string=rules, font_config=configuration, url_fetcher=fetcher({}))


def _write(
    html: str, images: Mapping[str, bytes], attachments: Sequence[Any] = ()
) -> tuple[bytes, list[str]]:
    with _lock:
        configuration, stylesheet = _prepared()
        from weasyprint import HTML

        options = {"pdf_variant": "pdf/a-3b", "attachments": list(attachments)}
        document = HTML(string=html, url_fetcher=fetcher(images)).render(
            configuration, stylesheets=[stylesheet], **options
        )
        pdf: bytes = document.write_pdf(**options)
        return pdf, sorted({chr(code) for font in document.fonts.values() for code in font.missing})


def write_pdf(html: str, images: Mapping[str, bytes] | None = None, attachments: Sequence[Any] = ()) -> bytes:
    """PDF/A-3b. Raises `JobFailure` rather than print a box."""
    pdf, missing = _write(html, images or {}, attachments)
    if missing:
        named = " ".join(f"{char} (U+{ord(char):04X})" for char in missing)
        packages = " ".join(sorted(set(map(fonts.package_for, missing))))
        raise JobFailure(_NO_FONT, f"{named}; apt-get install {packages}")
    return pdf


def write_pdf_naming_missing(html: str) -> bytes:
    """For a page of history, which no one can edit: a character without a font is printed as its number."""
    pdf, missing = _write(html, {})
    return (
        write_pdf(html.translate({ord(char): f"[U+{ord(char):04X}]" for char in missing})) if missing else pdf
    )


def heights(html: str, images: Mapping[str, bytes]) -> dict[str, float]:
    """Of the elements that have an id, in millimetres. The page must be tall enough for them all."""
    with _lock:
        configuration, stylesheet = _prepared()
        from weasyprint import HTML

        document = HTML(string=html, url_fetcher=fetcher(images)).render(
            configuration, stylesheets=[stylesheet]
        )
    anchors = (anchor for page in document.pages for anchor in page.anchors.items())
    return {name: (bottom - top) * 25.4 / 96 for name, (_left, top, _right, bottom) in anchors}


def without_a_font(characters: Iterable[str]) -> list[str]:
    """Asks the renderer itself, so that the system's fonts count as they will in the document."""
    return _write("".join(f"<p>{escape(char)}</p>" for char in characters), {})[1]
