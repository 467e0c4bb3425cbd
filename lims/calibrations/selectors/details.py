"""What a record tells its workbook besides the readings."""

from lims.calibrations import providers
from lims.calibrations.models import Session
from lims.core.document_language import Language, twin
from standards.formulas.workbook import WorkbookProcedure
from standards.text import Text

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


def printed_details(session: Session) -> dict[str, str]:
    """As its document words them."""
    in_english, item = session.language == Language.EN, session.instrument or session.equipment
    named = {key: twin(item, key) for key in _OF_THE_INSTRUMENT} | {
        "customer": twin(session.customer, "name"),
        "customer_address": twin(session.customer, "address"),
        "technician": twin(session.owner, "full_name"),
        "place": twin(session, "place") if session.place else Text("本实验室", "In this laboratory"),
    }
    if item is None:
        named["name"] = twin(session, "subject")
    details = details_of(session) | {key: text.en if in_english else text.zh for key, text in named.items()}
    # The register's asset number is then another customer's.
    return details | {"asset_number": ""} if session.instrument_was_sold else details


def details_used(session: Session) -> dict[str, str]:
    """Those on which its results depend. They are options of the evaluation, and so are signed with it."""
    procedure = session.procedure
    keys = procedure.workbook.details_used if isinstance(procedure, WorkbookProcedure) else None
    return {key: value for key, value in details_of(session).items() if key in keys} if keys else {}
