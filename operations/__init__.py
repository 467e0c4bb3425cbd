"""The lab as a whole: front page, search, health, validation, backup, the demo and `serve`."""
