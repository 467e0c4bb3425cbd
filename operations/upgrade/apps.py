from django.apps import AppConfig


class UpgradeConfig(AppConfig):
    name = "operations.upgrade"

    def ready(self) -> None:
        from certificates import doubts
        from lims.lab.panels import settings_buttons
        from operations.upgrade import panels
        from operations.upgrade.selectors import doubts_from_faults

        doubts.sources.register(doubts_from_faults)
        settings_buttons.register(panels.button)
