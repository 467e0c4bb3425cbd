"""Numbering, snapshots, PDF and DCC, sealing and verification.

This code is private; docs/python.md lists what is offered to programs.
"""

from compatibility import keep_released_names

keep_released_names(__name__)
