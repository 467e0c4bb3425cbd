from django.core.management.base import CommandError

from lims.accounts.models import User


def active_person(username: str) -> User:
    if (user := User.objects.filter(username=username, is_active=True).first()) is None:
        raise CommandError(f"There is no active person with the user name {username!r}.")
    return user
