"""The one way in for a table file. Its content, not its name, says what it is."""

from django.utils.translation import gettext as _

from lims import limits
from lims.tables.csv_reader import read_csv
from lims.tables.grid import Grid, Unreadable
from lims.tables.xlsx_reader import read_xlsx

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": ".xls, .et, or a workbook with a password",
    b"%PDF": "PDF",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"\x1f\x8b": "gzip",
    b"Rar!": "RAR",
    b"7z\xbc\xaf": "7z",
    b"{\\rtf": "RTF",
    b"<": "HTML / XML",
}


def read_table(content: bytes, most_rows: int = limits.TABLE_ROWS) -> list[Grid]:
    """One grid for each visible sheet. Raises `Unreadable`."""
    if len(content) > limits.UPLOAD_BYTES:
        raise Unreadable(
            "too_large",
            _("The file is larger than %(size)d MB.") % {"size": limits.UPLOAD_BYTES // limits.MEGABYTE},
        )
    for signature, name in _OTHER_FORMATS.items():
        if content.removeprefix(b"\xef\xbb\xbf").startswith(signature):
            raise Unreadable(
                "wrong_format",
                _("The file's format is %(format)s. Save it as .xlsx or CSV.") % {"format": name},
            )
    grids = (
        read_xlsx(content, most_rows) if content.startswith(b"PK\x03\x04") else [read_csv(content, most_rows)]
    )
    if not any(grid.lines for grid in grids):
        raise Unreadable("empty", _("The file is empty."))
    return grids
