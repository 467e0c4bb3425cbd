"""The bundled fonts, characters that no font has, and fast subsetting."""

import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

FONT_NAMES = ("serif", "serif-common", "sans", "sans-common", "italic")
_ALSO_COMMON = "−–—氩"
_UNUSED_TABLES = (b"BASE", b"DSIG", b"GPOS", b"GSUB", b"GDEF", b"JSTF", b"VORG", b"vhea", b"vmtx", b"SVG ")


def bundled_fonts() -> dict[str, Path]:
    import pylopdf_fonts_zh_cn as package

    return {"serif": package.serif_path(), "sans": package.sans_path()}


@cache
def _metrics(family: str) -> Any:
    import uharfbuzz

    return uharfbuzz.Font(uharfbuzz.Face(uharfbuzz.Blob.from_file_path(bundled_fonts()[family])))


@lru_cache(maxsize=4096)
def advance(char: str, family: str) -> float:
    """Its width in ems, in `serif` or `sans`. One that comes from another font is taken to be wide."""
    font = _metrics(family)
    glyph = font.get_nominal_glyph(ord(char))
    return float(font.get_glyph_h_advance(glyph) / font.face.upem) if glyph else 1.1


def _italic() -> bytes:
    """Source Serif, which the Chinese serif's Latin letters come from, at the weight and size of text."""
    import fontpkg_source_serif_4 as package
    import uharfbuzz

    face = uharfbuzz.Face(uharfbuzz.Blob(next(package.ROOT.glob("files/*-Italic*.ttf")).read_bytes()))
    request = uharfbuzz.SubsetInput()
    # ASCII, the bar of a mean, and Greek.
    request.unicode_set.update(uharfbuzz.Set([*range(0x20, 0x7F), 0x304, *range(0x391, 0x3CA)]))
    request.pin_axis_location(face, "wght", 400)
    request.pin_axis_location(face, "opsz", 11)
    return bytes(uharfbuzz.subset(face, request).blob.data)


def font_file(name: str) -> bytes:
    """`italic`, `serif` or `sans`; with `-common`, one of the last two cut down to everyday characters.

    A PDF keeps a slot for every glyph up to the last that it uses, so a small font makes small files
    quickly. The stylesheet falls back to the whole font for any other character.
    """
    import uharfbuzz

    if name == "italic":
        return _italic()
    family, _dash, common = name.partition("-")
    whole = bundled_fonts()[family].read_bytes()
    if not common:
        return whole
    # GB 2312's symbols (rows 1 to 9) and its 3755 commonest characters (rows 16 to 55).
    pairs = (
        bytes((0xA0 + row, 0xA0 + cell)) for row in (*range(1, 10), *range(16, 56)) for cell in range(1, 95)
    )
    everyday = "".join(pair.decode("gb2312", "ignore") for pair in pairs) + _ALSO_COMMON
    request = uharfbuzz.SubsetInput()
    request.unicode_set.update(uharfbuzz.Set([*range(0x20, 0x100), *map(ord, everyday)]))
    # Without ligatures, a search of the PDF finds "Certificate".
    request.drop_table_tag_set.add(int.from_bytes(b"GSUB"))
    request.flags = uharfbuzz.SubsetFlags.DESUBROUTINIZE | uharfbuzz.SubsetFlags.NO_HINTING
    return bytes(uharfbuzz.subset(uharfbuzz.Face(uharfbuzz.Blob(whole)), request).blob.data)


def package_for(char: str) -> str:
    """The Debian package most likely to have a character that the bundled fonts lack."""
    name = unicodedata.name(char, "")
    if name.startswith("CJK") or 0x20000 <= ord(char) < 0x40000:
        return "fonts-hanazono"
    return "fonts-noto-cjk" if name.startswith("HANGUL") else "fonts-noto-core"


_faces: dict[tuple[str, int, int], Any] = {}


def subset(font: Any, glyphs: Collection[int], hinting: bool) -> None:
    """Stands in for WeasyPrint's `Font.subset`.

    That one needs the system library libharfbuzz-subset, and without it takes 13 s for a Chinese font.
    uharfbuzz brings the same code in its wheel, and can prepare a font once for all later documents.
    WeasyPrint's also leaves a charset with which Firefox, MuPDF and Ghostscript draw no Chinese from these fonts.
    """
    import uharfbuzz

    if not glyphs:
        return
    key = (font.family, font.index, len(font.file_content))
    if key not in _faces:
        _faces[key] = uharfbuzz.subset_preprocess(
            uharfbuzz.Face(uharfbuzz.Blob(bytes(font.file_content)), font.index)
        )
    request, flags = uharfbuzz.SubsetInput(), uharfbuzz.SubsetFlags
    request.glyph_set.update(uharfbuzz.Set(glyphs))
    request.drop_table_tag_set.update(uharfbuzz.Set([int.from_bytes(tag) for tag in _UNUSED_TABLES]))
    # The PDF's text already refers to glyphs by their ids. A viewer takes those for CIDs and looks them
    # up in the font's charset (ISO 32000-1 9.7.4.2), so each glyph's CID must be its id.
    request.flags = (
        flags.RETAIN_GIDS
        | flags.CFF_IDENTITY_CHARSET
        | flags.DESUBROUTINIZE
        | flags.NO_LAYOUT_CLOSURE
        | (0 if hinting else flags.NO_HINTING)
    )
    font.file_content = uharfbuzz.subset(_faces[key], request).blob.data
