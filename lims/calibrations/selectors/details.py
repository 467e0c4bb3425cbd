"""What a record tells its workbook besides the readings."""

from lims.calibrations import providers
from lims.calibrations.models import Session
from standards.formulas.workbook import WorkbookProcedure

_OF_THE_INSTRUMENT = ("name", "model", "serial_number", "manufacturer", "asset_number")


def details_of(session: Session) -> dict[str, str]:
    """By the keys of `standards.workbooks.details`. Its signers and its certificate's number are not among them."""
    details = {
        "date": session.performed_on.isoformat(),
        "received_on": session.received_on.isoformat() if session.received_on else "",
        "place": session.place,
        "technician": session.owner.full_name,
        "record_number": session.number,
        "order_number": next(filter(None, (number(session) for number in providers.order_numbers)), ""),
    }
    if customer := session.customer:
        details |= {"customer": customer.name, "customer_address": customer.address}
    if instrument := session.instrument:
        details |= {key: getattr(instrument, key) for key in _OF_THE_INSTRUMENT}
    return details


def details_used(session: Session) -> dict[str, str]:
    """Those on which its results depend. They are options of the evaluation, and so are signed with it."""
    procedure = session.procedure
    keys = procedure.workbook.details_used if isinstance(procedure, WorkbookProcedure) else None
    return {key: value for key, value in details_of(session).items() if key in keys} if keys else {}
