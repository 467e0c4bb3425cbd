"""A request that is sent again gets its first answer, and does nothing.

`keys` is the mechanism. `middleware` applies it to every form, and `lims.core.api.idempotency` to the API.
"""
