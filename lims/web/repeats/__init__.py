"""A request that is sent again gets its first answer, and does nothing.

`keys` is the mechanism. `middleware` applies it to every form, and `lims.web.api.idempotency` to the API.
"""
