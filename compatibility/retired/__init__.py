"""Released names that the product has no use for. Programs reach them by their released paths; see `moved`."""
