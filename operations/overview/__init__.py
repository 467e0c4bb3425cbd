"""The front page, and the search across all registers."""
