"""Numbering, snapshots, PDF and DCC, sealing and verification."""
