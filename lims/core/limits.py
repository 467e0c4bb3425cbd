"""How much input is accepted. docs/api.md states each of these."""

from datetime import timedelta

MEGABYTE = 1024 * 1024

BODY_BYTES = 2 * MEGABYTE
UPLOAD_BYTES = 25 * MEGABYTE
UNPACKED_BYTES = 200 * MEGABYTE
# A request's first line, and each of its headers.
LINE_BYTES = 8190
HEADERS = 100
# Until a connection on which nothing moves is closed.
SILENT_SECONDS = 120
IMAGE_PIXELS = 64_000_000
# Over all the pages of a TIFF.
SCAN_PIXELS = 400_000_000
TABLE_ROWS = 200_000
TABLE_COLUMNS = 256
TABLE_CELLS = 4_000_000
# A CSV has a row for each of the 50,000 cells that a procedure may have.
SHEET_FILE_ROWS = 60_000
JSON_DEPTH = 16
# Certificates in one ZIP or sheet of labels, and records approved together.
BATCH = 200
# A ZIP of workbooks, and where one is sent.
BATCH_BYTES, BATCH_UNPACKED_BYTES, BATCH_FILES = 200 * MEGABYTE, 400 * MEGABYTE, 500
_BATCH_PATHS = ("/batches/", "/api/v1/batches/")

REQUESTS_PER_MINUTE = 6000
PUBLIC_REQUESTS_PER_MINUTE = 300
WRONG_PASSWORDS = 5
LOCKOUT = timedelta(minutes=15)


def body_bytes(content_type: str | None, path: str = "") -> int:
    if content_type != "multipart/form-data":
        return BODY_BYTES
    return BATCH_BYTES if path in _BATCH_PATHS else UPLOAD_BYTES
