from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "lims.calibrations"

    def ready(self) -> None:
        from lims.calibrations.selectors import (
            picked_references,
            signed_records,
            trial_register,
            trial_sheet,
            twins,
        )
        from lims.instruments.providers import merge_guards
        from lims.procedures import comparing
        from lims.procedures.editor import lab_data, trial
        from lims.procedures.marking.providers import reference_numbers

        merge_guards.register(twins.refuse_merge)
        trial.sheets.register(trial_sheet)
        lab_data.registers.register(trial_register)
        reference_numbers.register(picked_references.numbered)
        comparing.records.register(signed_records.latest)
