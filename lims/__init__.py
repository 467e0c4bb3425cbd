"""The Django project and its apps, one for each subject.

This code is private; docs/python.md lists what is offered to programs.
"""

from compatibility import keep_released_names

__version__ = "1.2.0"

keep_released_names(__name__)
