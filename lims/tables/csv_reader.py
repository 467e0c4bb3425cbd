import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice

from django.utils.translation import gettext as _

from lims.tables.grid import Grid, GridRow, Unreadable, check_size, trimmed

_DELIMITERS = ",;\t|"
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])')
# How exports, ours too, keep a spreadsheet from taking text for a number or a formula.
_QUOTED_FORMULA = re.compile(r'="([^"]*)"')
_GUARDED = re.compile(r"'(?=[=+\-@'0-9])")
_LATIN_BESIDE_HAN = re.compile(r"[a-z][\u3400-\uf8ff]|[\u3400-\uf8ff][a-z]")


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or GB18030, which holds GBK."""
    marked = [encoding for mark, encoding in _BOMS if content.startswith(mark)][:1]
    if not marked and b"\0" in (start := content[:4000]) and not _has_stray_nul(start):
        marked = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    for encoding in marked or ("utf-8", "gb18030"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "gb18030" and (_is_western(text) or _is_big5(content[:65536])):
            break
        if "\0" in (text := text.rstrip("\0")):
            row = len(text[: text.index("\0") + 1].splitlines())
            message = _(
                "Row %(row)d holds a NUL character, which is not text. Remove it, or save the file as .xlsx."
            )
            raise Unreadable("encoding", message % {"row": row})
        return text.lstrip("\ufeff").rstrip("\x1a")
    if _is_big5(content[:65536]):
        raise Unreadable("encoding", _("The file seems to be in Big5. Save it as “CSV UTF-8” or as .xlsx."))
    raise Unreadable(
        "encoding", _("The file is not text in UTF-8, UTF-16 or GBK. Save it as “CSV UTF-8” or as .xlsx.")
    )


def _has_stray_nul(start: bytes) -> bool:
    """In UTF-16 every line end has a NUL beside it."""
    return (
        any(end in start for end in b"\r\n")
        and not re.search(rb"[\r\n]\0.|\0[\r\n].", start, re.DOTALL)
        and start.count(0) < len(start) / 10
    )


def _is_big5(sample: bytes) -> bool:
    """Big5 can pass for GBK, but then as rare characters, where in Big5 they are the common ones."""
    pairs = re.findall(rb"[\x81-\xfe].", sample, re.DOTALL)
    big5 = sum(b"\xa1\x40" <= pair <= b"\xc6\x7e" and not 0x7F <= pair[1] <= 0xA0 for pair in pairs)
    gbk = sum(pair[1] >= 0xA1 and (0xA1 <= pair[0] <= 0xA3 or 0xA6 <= pair[0] <= 0xF7) for pair in pairs)
    return big5 > gbk and big5 >= 0.9 * len(pairs)


def _is_western(text: str) -> bool:
    """Windows-1252 can pass for GBK, with each accent and its neighbour as one stray character inside a word."""
    return bool(_LATIN_BESIDE_HAN.search(text)) and not re.search(r"[\u4e00-\u9fff]{2}", text)


def read_csv(content: bytes, most_rows: int) -> Grid:
    text = decode(content)
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text[:65536], candidate))
    lines: list[GridRow] = []
    number = cells = 0
    # A ledger repeats itself, and like cells are kept once.
    read = cache(lambda cell: _unguarded(cell.strip()))
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=True), 1):
            cells += len(row)
            values = trimmed(list(map(read, row)))
            check_size(len(lines) + bool(values), len(values), cells + number, most_rows)
            if values:
                lines.append(GridRow(number, values))
    except csv.Error as error:
        message = _("Row %(row)d is not valid CSV; look for a stray or unclosed quotation mark (%(cause)s).")
        raise Unreadable("bad_csv", message % {"row": number + 1, "cause": error}) from None
    return Grid("", lines)


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    # Spaces after a closing quote are padding, which a strict reader would refuse.
    unpadded = re.sub(rf'(?<=[^"]") +(?={re.escape(delimiter)}|\r|\n|$)', "", text)
    return csv.reader(
        io.StringIO(unpadded, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows agree on a width above one, then that width: decimal commas and titles agree on none."""
    try:
        widths = Counter(len(row) for row in islice(_reader(sample, delimiter), 100) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _unguarded(cell: str) -> str:
    if not cell.startswith(("=", "'")):
        return cell
    if match := _QUOTED_FORMULA.fullmatch(cell):
        return match[1]
    return cell[1:] if _GUARDED.match(cell) else cell
