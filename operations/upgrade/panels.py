from lims.web.panels import Panel
from operations.upgrade.models import Affected


def button() -> Panel | None:
    """Only in a lab that had something to review."""
    return Panel("upgrade/button.html") if Affected.objects.exists() else None
