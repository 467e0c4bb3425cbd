"""System checks for what a PDF needs. They warn, since readings can be taken without it."""

from ctypes.util import find_library
from importlib.util import find_spec
from typing import Any

from django.core.checks import CheckMessage
from django.core.checks import Warning as CheckWarning

# Each library, and the Debian package that has it.
_LIBRARIES = {
    "pango-1.0": "libpango-1.0-0",
    "pangoft2-1.0": "libpangoft2-1.0-0",
    "harfbuzz": "libharfbuzz0b",
    "fontconfig": "libfontconfig1",
}


def libraries(**kwargs: Any) -> list[CheckMessage]:
    return [
        CheckWarning(
            f"The library {name} is missing, so no PDF can be made.",
            hint=f"On Debian or Ubuntu: sudo apt-get install {package}. On macOS: brew install pango.",
            id="certificates.W001",
        )
        for name, package in _LIBRARIES.items()
        if not find_library(name)
    ]


def fonts(**kwargs: Any) -> list[CheckMessage]:
    if find_spec("pylopdf_fonts_zh_cn"):
        from certificates.pdf.fonts import bundled_fonts

        if all(path.is_file() for path in bundled_fonts().values()):
            return []
    return [
        CheckWarning(
            "The Chinese fonts Noto Serif SC and Noto Sans SC are missing, so no PDF can be made.",
            hint="pip install --force-reinstall pylopdf-fonts-zh-cn",
            id="certificates.W002",
        )
    ]
