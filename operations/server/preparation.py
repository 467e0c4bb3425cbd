"""Making a database ready to serve: back up, migrate, and create the first people."""

from collections.abc import Iterator

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate
from django.utils import timezone, translation
from django.utils.translation import gettext_noop

from lims.accounts import second_factor
from lims.accounts.models import User
from lims.accounts.services import create_administrator, generate_password
from lims.lab.models import Laboratory
from lims.procedures import catalogue
from lims.procedures.models import ProcedureVersion, State
from lims.settings.environment import RESTORED_DEMO, write_private
from operations.backup.services import holds_a_lab, write_backup
from operations.demo.lab import build_demo
from standards.evaluation.registry import installed

_PASSWORDS = "first-passwords.txt"
_BACKED_UP = gettext_noop("Backed up to %(file)s before migrating.")
_SAME_CODE = gettext_noop(
    "A module in LIMS_PROCEDURES has the code “%(code)s”, as has a released procedure. New records use the module, with that procedure's authorisations, CMCs and scope. If they are different methods, give the module another code."
)
_UNREADABLE = gettext_noop(
    "The secret key has changed, so the second factors of %(people)s cannot be read. Put the earlier key back, or run reset_second_factor for each."
)
_SIGN_IN = gettext_noop("Sign in with (user name, password):")


def in_both_languages(message: str, **values: object) -> str:
    """For the terminal, which has no language switch. Programs read the English, which comes last."""
    with translation.override("zh-hans"):
        return f"{translation.gettext(message) % values}\n{message % values}"


def _put_back_what_is_missing() -> None:
    """What follows every `migrate`, such as the triggers and the search index, without its cost."""
    for app in apps.get_app_configs():
        post_migrate.send(
            sender=app,
            app_config=app,
            verbosity=0,
            interactive=False,
            using=connection.alias,
            plan=[],
            apps=apps,
        )


def prepare(*, demo: bool) -> Iterator[str]:
    """Yields what the person at the terminal should be told."""
    executor = MigrationExecutor(connection)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    if pending and connection.vendor == "sqlite" and holds_a_lab():
        target = settings.DATA_DIR / "backups" / f"before-upgrade-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
        target.parent.mkdir(exist_ok=True)
        write_backup(target)
        yield in_both_languages(_BACKED_UP, file=target)
    if pending:
        call_command("migrate", verbosity=0)
    else:
        _put_back_what_is_missing()

    passwords = settings.DATA_DIR / _PASSWORDS
    if not User.objects.exists():
        if demo:
            first = build_demo()
        else:
            first = {"admin": generate_password()}
            create_administrator("admin", first["admin"])
        write_private(passwords, "".join(f"  {name:<12}{password}\n" for name, password in first.items()))
    elif Laboratory.load().is_demo != demo and not (settings.DATA_DIR / RESTORED_DEMO).exists():
        raise CommandError(
            "This database holds a real lab, so --demo will not touch it."
            if demo
            else "This database holds the demo lab. Start it with --demo, or use another database."
        )
    catalogue.look_again()
    twins = ProcedureVersion.objects.filter(
        state=State.RELEASED, code__in=[item.code for item in installed()]
    )
    for code in twins.values_list("code", flat=True):
        yield in_both_languages(_SAME_CODE, code=code)
    if people := second_factor.unreadable():
        yield in_both_languages(_UNREADABLE, people=", ".join(person.username for person in people))
    if not demo and Laboratory.objects.exists():
        passwords.unlink(missing_ok=True)  # someone has signed in with it
    if passwords.exists():
        yield f"{in_both_languages(_SIGN_IN)}\n{passwords.read_text().rstrip()}"
