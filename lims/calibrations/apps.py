from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "lims.calibrations"

    def ready(self) -> None:
        from lims.calibrations.selectors import twins
        from lims.instruments.signals import merging

        merging.connect(twins.refuse_merge)
