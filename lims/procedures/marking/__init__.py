"""A version's workbook: uploading it, marking its cells, and what its releaser must know of it."""
