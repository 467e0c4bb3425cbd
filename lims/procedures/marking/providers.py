"""What the marking page asks of the apps above it."""

from collections.abc import Callable

from lims.core.providers import Providers

# The references' names, by their lab numbers.
reference_numbers: Providers[Callable[[], dict[str, str]]] = Providers()
