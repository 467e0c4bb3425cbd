"""How an app asks the apps above it, which it may not import.

The lower app declares `Providers` of some type. A higher app registers one in its `AppConfig.ready`.
"""

from collections.abc import Iterator
from typing import Generic, TypeVar

from django.core.exceptions import ImproperlyConfigured

T = TypeVar("T")


class Providers(Generic[T]):
    def __init__(self) -> None:
        self._registered: list[T] = []

    def register(self, provider: T, *, first: bool = False) -> None:
        """They are asked in the order of `INSTALLED_APPS`, unless one must come first."""
        if provider not in self._registered:  # Django may call `ready` again
            self._registered.insert(0 if first else len(self._registered), provider)

    def __iter__(self) -> Iterator[T]:
        return iter(self._registered)

    @property
    def only(self) -> T:
        """For a question that exactly one app answers."""
        if len(self._registered) != 1:
            raise ImproperlyConfigured(
                f"One provider is needed, and these are registered: {self._registered}"
            )
        return self._registered[0]
