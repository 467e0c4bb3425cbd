from django.apps import AppConfig
from django.core.checks import register


class CertificatesConfig(AppConfig):
    name = "certificates"

    def ready(self) -> None:
        from certificates import checks, doubt_sources, doubts, panels, standing, trial, untranslated
        from certificates.pdf.printable import missing_characters
        from lims.calibrations import panels as places
        from lims.calibrations.selectors.assessment import document_findings
        from lims.core import printing
        from lims.core.standing import standings
        from lims.procedures.editor.trial import certificates

        register(checks.libraries)
        register(checks.fonts)
        printing.finders.register(missing_characters)
        standings.register(standing.states_by)
        certificates.register(trial)
        document_findings.register(untranslated.findings)
        document_findings.register(untranslated.outdated_english)
        doubts.sources.register(doubt_sources.failed_checks)
        doubts.sources.register(doubt_sources.failed_checks_in_review)
        doubts.sources.register(doubt_sources.corrected_runs)
        places.record_warnings.register(panels.doubts_to_answer)
        places.record_outcome.register(panels.of_record)
        places.approval_fields.register(panels.answer_fields)
        places.amendment_changes.register(panels.amendment_changes)
