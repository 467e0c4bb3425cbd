"""Parts of a page that the apps above fill. A template shows a place by `{% panels "name" ... %}`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, ParamSpec

from lims.core.providers import Providers

P = ParamSpec("P")


@dataclass(frozen=True)
class Panel:
    template: str
    # All that its template sees, besides `may` and the CSRF token.
    context: Mapping[str, object] = field(default_factory=dict)


class Place(Providers[Callable[P, Panel | None]], Generic[P]):
    """Its providers take what the page passes to the tag. One that has nothing to show gives None."""

    def __init__(self, name: str) -> None:
        super().__init__()
        PLACES[name] = self


PLACES: dict[str, Place[Any]] = {}
