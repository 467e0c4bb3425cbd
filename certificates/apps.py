from django.apps import AppConfig
from django.core.checks import register


class CertificatesConfig(AppConfig):
    name = "certificates"

    def ready(self) -> None:
        from certificates import checks, doubt_sources, doubts, standing, trial
        from certificates.pdf.printable import missing_characters
        from lims.core import printing
        from lims.core.standing import provide
        from lims.procedures.editor.trial import certificates

        register(checks.libraries)
        register(checks.fonts)
        printing.finders.append(missing_characters)
        provide(standing.states_by)
        certificates.register(trial)
        doubts.register(doubt_sources.failed_checks)
        doubts.register(doubt_sources.failed_checks_in_review)
        doubts.register(doubt_sources.corrected_runs)
