from django.apps import AppConfig


class ChecksConfig(AppConfig):
    name = "lims.checks"

    def ready(self) -> None:
        from lims.calibrations import providers
        from lims.checks import panels, services
        from lims.checks.selectors import failures, findings, measurement_standards, plans
        from lims.instruments.panels import reference_page

        providers.lasting_findings.register(findings.control_findings)
        # Signed records list these before the findings of the apps above.
        providers.findings.register(findings.planned_value_findings, first=True)
        providers.usual_cells.register(plans.planned_cells)
        providers.cleared_checks.register(failures.cleared_of)
        providers.measurement_standards.register(measurement_standards.as_printed)
        providers.on_approval.register(services.act_on_check)
        reference_page.register(panels.of_reference)
