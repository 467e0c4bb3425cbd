"""The one way in for a table file. Its content, not its name, says what it is."""

from django.utils.translation import gettext as _

from lims.core import limits
from lims.tables.csv_reader import read_csv
from lims.tables.grid import Grid, Unreadable, wrong_format

# For a file chooser.
EXTENSIONS = ".xlsx,.xlsm,.xls,.et,.ods,.csv,.tsv,.txt"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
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
    return [grid for grid in every_sheet(content, most_rows) if not grid.hidden]


def is_ods(content: bytes) -> bool:
    from lims.tables import ods_reader

    return content.startswith(b"PK") and (
        ods_reader.MEDIA_TYPE.encode() in content[:200] or b"META-INF/manifest.xml" in content[-65536:]
    )


def every_sheet(content: bytes, most_rows: int = limits.TABLE_ROWS) -> list[Grid]:
    from lims.tables import ods_reader, xls_reader, xlsx_reader  # they load openpyxl and xlrd

    if len(content) > limits.UPLOAD_BYTES:
        raise Unreadable(
            "too_large",
            _("The file is larger than %(size)d MB.") % {"size": limits.UPLOAD_BYTES // limits.MEGABYTE},
        )
    for signature, name in _OTHER_FORMATS.items():
        if content[:1000].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(signature):
            raise wrong_format(name)
    if content.startswith(XLS_SIGNATURE):
        grids = xls_reader.every_sheet(content, most_rows)
    elif is_ods(content):
        grids = ods_reader.every_sheet(content, most_rows)
    elif content.startswith(b"PK\x03\x04"):
        grids = xlsx_reader.every_sheet(content, most_rows)
    else:
        grids = [read_csv(content, most_rows)]
    if not any(grid.lines for grid in grids):
        raise Unreadable("empty", _("The file is empty."))
    return grids
