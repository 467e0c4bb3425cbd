"""Which cells of a workbook are a procedure's inputs, details and results: suggested, and changed by selecting."""
