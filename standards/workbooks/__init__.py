"""A lab's Excel workbook: reading it, computing it afresh, and finding its faults."""
