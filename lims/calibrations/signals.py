"""What records tell the apps above them. What they ask is in `providers`."""

from django.dispatch import Signal

# With `session` and `actor`, under the write lock: the record changed its state, or is no longer in force.
moved = Signal()
