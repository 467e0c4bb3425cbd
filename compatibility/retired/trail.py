from collections.abc import Sequence

from lims.audit import models


class Tracked:
    @staticmethod
    def spell_creations(items: Sequence[models.Tracked]) -> list[str]:
        """For new objects, the changes of each as `digest` spells them."""
        return [
            models.spell_json({name: [None, new] for name, new in item.tracked_state().items()})
            for item in items
        ]
