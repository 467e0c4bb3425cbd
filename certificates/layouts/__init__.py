"""The lab's own layouts: their designer, their checks, their versions, and which document gets which."""
