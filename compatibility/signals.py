"""The two signals by which 1.1.0 asked about a record. Once a program imports one, both are sent as before."""

from typing import Any

from django.dispatch import Signal

from lims.calibrations import providers

# With `session`. Answered with a list of findings, which join the lab's own.
findings_wanted = Signal()
# With `session`. Answered with the number of the order that its document names, or with "".
order_wanted = Signal()


def _answers(signal: Signal, session: object) -> list[Any]:
    return [answer for _receiver, answer in signal.send(type(session), session=session)]


providers.findings.register(
    lambda session, record: [finding for found in _answers(findings_wanted, session) for finding in found]
)
providers.order_numbers.register(lambda session: next(filter(None, _answers(order_wanted, session)), ""))
