"""The one sheet of labels that 1.1.0 knew. A lab now chooses its own."""

LABELS_ON_A_SHEET = 21
