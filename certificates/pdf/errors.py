"""Apart from `signers`, so that catching it loads no signing library."""


class NoTimestamp(Exception):
    """The server is down, refuses, or answers with something else than a good timestamp."""
