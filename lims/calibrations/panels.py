"""Where the apps above show something on a record's pages."""

from lims.accounts.models import User
from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.web.panels import Place

# Under the heading of the entry page and of the record's page.
record_head: Place[[Session]] = Place("record_head")
# What anyone who signs it must see first.
record_warnings: Place[[Session]] = Place("record_warnings")
# What has become of its document, for this reader.
record_outcome: Place[[Session, User]] = Place("record_outcome")
# More fields for the form that approves it.
approval_fields: Place[[Session]] = Place("approval_fields")
# What an amendment changes.
amendment_changes: Place[[Session, EvaluatedRecord]] = Place("amendment_changes")
