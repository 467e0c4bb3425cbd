"""What is written in a record now, and how it came to be so."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models.cell_paths import BEFORE, JUSTIFICATION, REMARKS
from lims.calibrations.models.records import Reading, Session

# How the action of every audit entry about readings begins; their source follows.
ENTRY_ACTION = "readings_"


@dataclass
class RecordContents:
    texts: dict[str, str] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, session: Session) -> RecordContents:
        return cls.from_rows(
            Reading.objects.filter(session=session).order_by("pk").values_list("path", "text", "source")
        )

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, str, str]]) -> RecordContents:
        contents = cls()
        for path, text, source in rows:
            contents.texts[path], contents.sources[path] = text, source
        return contents

    def cells(self, phase: str = "") -> dict[str, str]:
        """The sheet's cells: the final ones, or with `BEFORE` those as found."""
        if phase:
            return self._under(phase)
        return {
            path: text
            for path, text in self.texts.items()
            if text and not path.startswith((BEFORE, JUSTIFICATION)) and path != REMARKS
        }

    @property
    def justifications(self) -> dict[str, str]:
        return self._under(JUSTIFICATION)

    @property
    def remarks(self) -> str:
        return self.texts.get(REMARKS, "")

    def _under(self, prefix: str) -> dict[str, str]:
        return {
            path.removeprefix(prefix): text
            for path, text in self.texts.items()
            if text and path.startswith(prefix)
        }

    def write(
        self, actor: User, session: Session, texts: Mapping[str, str], source: str, reason: str = ""
    ) -> bool:
        """Add a row for each text that differs, and say whether any did. The caller holds the lock."""
        changes = {
            path: [self.texts.get(path, ""), text]
            for path, text in texts.items()
            if text != self.texts.get(path, "")
        }
        if not changes:
            return False
        entry = audit.record(actor, ENTRY_ACTION + source, session, changes, reason)
        Reading.objects.bulk_create(
            Reading(
                session=session,
                path=path,
                text=new,
                source=source,
                recorded_by=actor,
                recorded_at=entry.at,
                reason=entry.reason,
                entry=entry,
            )
            for path, (_old, new) in changes.items()
        )
        for path in changes:
            self.texts[path], self.sources[path] = texts[path], source
        return True
