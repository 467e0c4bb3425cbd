from certificates.layouts.choosing import version_for
from certificates.snapshots import kind_of
from lims.calibrations.models import Session
from lims.web.panels import Panel


def button() -> Panel:
    return Panel("certificates/layouts/button.html")


def of_record(session: Session) -> Panel | None:
    """Those who sign see which layout they sign for."""
    version = version_for(session, kind_of(session, session.conclusion))
    return Panel("certificates/layouts/of_record.html", {"version": version}) if version else None
