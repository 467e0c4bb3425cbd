"""Arithmetic and physics that the procedures share."""
