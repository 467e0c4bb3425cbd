"""Books of one shape have the same sheets, merged areas and defined names, and the same formulas in the same cells."""

import hashlib
from functools import cache, lru_cache

from standards.workbooks.book import Book
from standards.workbooks.tokens import Kind, Reference, Tokens


@lru_cache(maxsize=4)
def shape_of(book: Book) -> str:
    """A hash. A formula that names no cell, such as =20.1+0.2, is a typed value, and no part of it."""
    spelt = cache(_spelt)
    formulas = [
        (tuple(cell), spelt(formula.tokens), formula.array and tuple(formula.array))
        for cell, formula in sorted(book.formulas.items())
        if spelt(formula.tokens)
    ]
    merged = [(name, sorted(map(tuple, book.sheets[name].merged))) for name in sorted(book.sheets)]
    # Excel's own names hold print areas and filters.
    names = sorted((key, spelt(tokens)) for key, tokens in book.names.items() if "_XLNM." not in key[1])
    return hashlib.sha256(repr([formulas, merged, names]).encode()).hexdigest()


def _spelt(tokens: Tokens) -> str:
    if not any(isinstance(token, Reference) or token.kind is Kind.NAME for token in tokens):
        return ""
    kept = [token for token in tokens if isinstance(token, Reference) or token.kind is not Kind.SPACE]
    return hashlib.sha256(repr(kept).encode()).hexdigest()[:16]
