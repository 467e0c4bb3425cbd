"""Evidence for an assessor: that the formulas give their examples' results, and that the records are whole."""
