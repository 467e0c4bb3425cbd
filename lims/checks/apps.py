from django.apps import AppConfig


class ChecksConfig(AppConfig):
    name = "lims.checks"

    def ready(self) -> None:
        from lims.checks import panels
        from lims.instruments.panels import reference_page

        reference_page.register(panels.of_reference)
