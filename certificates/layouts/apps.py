from django.apps import AppConfig


class LayoutsConfig(AppConfig):
    name = "certificates.layouts"

    def ready(self) -> None:
        from certificates import snapshots
        from certificates.layouts import choosing, panels
        from lims.calibrations import providers
        from lims.calibrations.panels import record_head
        from lims.lab.panels import settings_buttons

        snapshots.layouts.register(choosing.printed_layout)
        providers.on_submission.register(choosing.fix_choice)
        providers.signed_details.register(choosing.signed_details)
        providers.lasting_findings.register(choosing.findings)
        record_head.register(panels.of_record)
        settings_buttons.register(panels.button)
