from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "lims.calibrations"

    def ready(self) -> None:
        from lims.calibrations.selectors import trial_sheet, twins
        from lims.instruments.providers import merge_guards
        from lims.procedures.editor import trial

        merge_guards.register(twins.refuse_merge)
        trial.sheets.register(trial_sheet)
