"""A sheet as a file: a workbook laid out like the record form, or a CSV list of its cells."""
