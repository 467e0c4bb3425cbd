"""How the packages above take part in the registers' work without being imported."""

from django.dispatch import Signal

# With `twin` and `kept`, under the write lock, before two instruments become one. A receiver may refuse.
merging = Signal()
