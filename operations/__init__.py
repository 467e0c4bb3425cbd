"""The lab as a whole: front page, search, health, validation, backup, the demo and `serve`.

This code is private; docs/python.md lists what is offered to programs.
"""

from compatibility import keep_released_names

keep_released_names(__name__)
