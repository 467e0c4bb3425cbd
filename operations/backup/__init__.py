"""Backups: writing, reading back and restoring one, and the nightly run."""
