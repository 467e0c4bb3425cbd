from django.apps import AppConfig


class UpgradeConfig(AppConfig):
    name = "operations.upgrade"

    def ready(self) -> None:
        from certificates import doubts
        from operations.upgrade.selectors import doubts_from_faults

        doubts.register(doubts_from_faults)
