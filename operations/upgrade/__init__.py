"""After an upgrade: what an earlier version's faults touched, and what the lab decided about each."""
