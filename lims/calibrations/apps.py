from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "lims.calibrations"

    def ready(self) -> None:
        from lims.calibrations.selectors import trial_sheet, twins
        from lims.instruments.signals import merging
        from lims.procedures.editor import trial

        merging.connect(twins.refuse_merge)
        trial.sheets.register(trial_sheet)
