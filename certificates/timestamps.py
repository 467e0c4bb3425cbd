"""The lab's RFC 3161 timestamp server, if it has chosen one."""

import asyncio

from django.utils.translation import gettext as _

from certificates.models import TimestampServer
from certificates.pdf.errors import NoTimestamp
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.core.rights import Right, require


def server() -> TimestampServer:
    return TimestampServer.objects.first() or TimestampServer()


def set_address(actor: User, url: str, reason: str = "") -> TimestampServer:
    """An address must give a trial timestamp. With an empty one, seals get none."""
    from certificates.pdf.signers import Stamper

    require(actor, Right.SET_UP_LAB)
    TimestampServer(url=url).full_clean()
    if url:
        try:
            asyncio.run(Stamper(url).trial())  # before the lock, since it may take seconds
        except NoTimestamp as problem:
            message = _("This address gave no timestamp (%(cause)s). Check it with its provider.")
            raise Invalid.field("url", "no_timestamp", message % {"cause": problem}) from None
    with writing():
        return audit.save(actor, server(), {"url": url}, reason=reason)
