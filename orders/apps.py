from django.apps import AppConfig
from django.db.models.signals import post_migrate


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        from lims.calibrations import providers, signals
        from lims.calibrations.panels import record_head
        from lims.instruments.panels import customer_page
        from lims.instruments.providers import merge_guards
        from orders import panels, upgrading
        from orders.selectors import agreement, presence
        from orders.services import stages

        signals.moved.connect(stages.follow_record)
        providers.findings.register(agreement.findings)
        providers.order_numbers.register(agreement.order_number)
        merge_guards.register(presence.refuse_merge)
        record_head.register(panels.of_record)
        customer_page.register(panels.of_customer)
        post_migrate.connect(upgrading.after_migrate, sender=self)
