from django.apps import AppConfig
from django.core.checks import register


class CertificatesConfig(AppConfig):
    name = "certificates"

    def ready(self) -> None:
        from certificates import checks

        register(checks.libraries)
        register(checks.fonts)
