"""A stored PDF's pages as pictures, which any browser shows, a phone's too."""

import io
import threading

_DPI = 130
# PDFium is not thread-safe, even between documents.
_pdfium = threading.Lock()


def page_count(pdf: bytes) -> int:
    from pypdfium2 import PdfDocument

    with _pdfium, PdfDocument(pdf) as document:
        return len(document)


def page_png(pdf: bytes, index: int, dpi: int = _DPI) -> bytes | None:
    """None beyond the last page."""
    from pypdfium2 import PdfDocument

    file = io.BytesIO()
    with _pdfium, PdfDocument(pdf) as document:
        if index >= len(document):
            return None
        bitmap = document[index].render(scale=dpi / 72)
        bitmap.to_pil().save(file, "PNG", compress_level=3)
        bitmap.close()
    return file.getvalue()
