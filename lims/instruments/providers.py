"""What the registers ask of the apps above them."""

from collections.abc import Callable

from lims.core.providers import Providers
from lims.instruments.models import Instrument

# Each is given the twin and the kept instrument before they become one, and refuses by raising an error.
merge_guards: Providers[Callable[[Instrument, Instrument], None]] = Providers()
