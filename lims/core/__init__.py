"""What every app stands on: errors, rights, limits and the write lock."""
