"""Orders: what a customer brings, what was agreed, and what went back (ISO/IEC 17025 7.1 and 7.4).

This code is private; docs/python.md lists what is offered to programs.
"""

from compatibility import keep_released_names

keep_released_names(__name__)
