"""The Django project and its apps, one for each subject."""

__version__ = "1.0.0"
