"""A procedure as TOML text, and as the plain document that the editor holds and JSON can carry."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from standards.errors import FieldError, InvalidInput
from standards.formulas import limits
from standards.formulas.definition import Definition
from standards.formulas.reading import ListOf, TableOf, keys_of
from standards.sheets.values import storable
from standards.text import Text

Document = dict[str, Any]

_WIDTH = 120
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_DECIMAL = re.compile(r"(0|[1-9][0-9]*)(\.[0-9]+)?")
_PLACE = re.compile(r"\(at line (\d+), column (\d+)\)")
# Dots in one key, far beyond the format's depth. tomllib takes quadratic time over them.
_DOTTED_KEY = re.compile(
    r"""^[ \t\[]*(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){50}""", re.MULTILINE
)


def text_of(content: str | bytes) -> str:
    """A file's text, however it was saved. Raises `InvalidInput`."""
    text = _decoded(content[: 4 * limits.FILE_CHARACTERS + 4]) if isinstance(content, bytes) else content
    if len(text) > limits.FILE_CHARACTERS:
        message = Text("文件最多 {n} 个字符。", "The file has at most {n} characters.")
        raise _refusal("too_large", message.format(n=limits.FILE_CHARACTERS))
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(content: str | bytes) -> Document:
    """A decimal comes as its text, never through a float. Raises `InvalidInput`."""
    text = text_of(content)
    try:
        if _DOTTED_KEY.search(text):
            raise RecursionError
        document: Document = _plain(tomllib.loads(text, parse_float=lambda digits: digits.replace("_", "")))
    except RecursionError:
        raise _refusal("too_deep", Text("文件嵌套过深。", "The file is nested too deeply.")) from None
    except ValueError as error:
        place = _PLACE.search(str(error))
        zh = f"第 {place[1]} 行第 {place[2]} 列不是有效的 TOML。" if place else "文件不是有效的 TOML。"
        raise _refusal(
            "not_toml", Text(zh, f"The file is not valid TOML: {storable(str(error)[:200])}.")
        ) from None
    return document


def _refusal(code: str, message: Text) -> InvalidInput:
    return InvalidInput([FieldError("file", code, message)])


def _decoded(content: bytes) -> str:
    """As Notepad saves it: UTF-8, UTF-16 with its mark, or the Chinese code page."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    for encoding in ("utf-8", "gb18030"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    if len(content) > limits.FILE_CHARACTERS:
        return content.decode("latin-1")  # refused for its length
    raise _refusal("not_toml", Text("文件不是文本。", "The file is not text."))


def _plain(value: Any) -> Any:
    """Dates become text, so that the document is JSON."""
    if isinstance(value, dict):
        return {key: _plain(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_plain(member) for member in value]
    return value if isinstance(value, str | int) else str(value)


def write_toml(document: Mapping[str, Any]) -> str:
    """Keys in the format's order, whatever order a database gave them back in. An unknown key is kept."""
    return "\n".join(_table(document, Definition, "")).strip() + "\n"


def _ordered(table: Mapping[str, Any], kind: type | None) -> Iterator[tuple[str, Any, type | None]]:
    keys = keys_of(kind) if kind else {}
    order = list(keys) if kind else ["zh", "en"]
    for name in sorted(table, key=lambda name: order.index(name) if name in order else len(order)):
        if table[name] is not None:
            read = keys[name].read if name in keys else None
            read = read.read if isinstance(read, ListOf) else read
            yield name, table[name], read.kind if isinstance(read, TableOf) else None


def _table(table: Mapping[str, Any], kind: type | None, path: str) -> Iterator[str]:
    later = []
    for name, value, inner in _ordered(table, kind):
        if inner and _is_tables(value):
            later.append((name, value, inner))
        else:
            yield from _assignment(_key(name), value, inner)
    for name, tables, inner in later:
        for member in tables:
            yield from ("", f"[[{path}{name}]]", *_table(member, inner, f"{path}{name}."))


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(member, Mapping) for member in value)


def _assignment(key: str, value: Any, kind: type | None) -> Iterator[str]:
    is_number = key == "coverage" and isinstance(value, str) and _DECIMAL.fullmatch(value)
    line = f"{key} = {value if is_number else _inline(value, kind)}"
    if len(line) <= _WIDTH or not isinstance(value, Mapping | list) or not value:
        yield line
    elif isinstance(value, Mapping):
        for name, member, inner in _ordered(value, kind):
            yield from _assignment(f"{key}.{_key(name)}", member, inner)
    elif _is_tables(value) or all(isinstance(member, list) for member in value):
        yield from (f"{key} = [", *(f"  {_inline(member, kind)}," for member in value), "]")
    else:
        yield line


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _inline(name, None)


def _inline(value: Any, kind: type | None) -> str:
    if isinstance(value, Mapping):
        members = [
            f"{_key(name)} = {_inline(member, inner)}" for name, member, inner in _ordered(value, kind)
        ]
        return f"{{ {', '.join(members)} }}" if members else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_inline(member, kind) for member in value)}]"
    if isinstance(value, int):
        return str(value).lower()
    # TOML has no null, so a gap in a list is an empty cell. JSON's escapes are TOML's too.
    return json.dumps("" if value is None else str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
