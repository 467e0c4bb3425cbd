import django.contrib.auth.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import lims.core.language


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("attachments", "0001_initial"),
        ("instruments", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "username",
                    models.CharField(
                        max_length=60,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="user name",
                    ),
                ),
                ("full_name", models.CharField(max_length=100, verbose_name="full name")),
                (
                    "title",
                    models.CharField(
                        blank=True,
                        help_text="Printed under the signature.",
                        max_length=100,
                        verbose_name="position",
                    ),
                ),
                ("roles", models.JSONField(default=list, verbose_name="roles")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "must_change_password",
                    models.BooleanField(default=False, verbose_name="must change password"),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        help_text="A read-only account tied to a customer sees only that customer's instruments and certificates.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.customer",
                        verbose_name="tied to customer",
                    ),
                ),
                (
                    "signature",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="attachments.attachment",
                        verbose_name="signature image",
                    ),
                ),
            ],
            options={
                "verbose_name": "person",
            },
        ),
        migrations.CreateModel(
            name="Authorisation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "standard",
                    models.CharField(
                        choices=lims.core.language.procedure_choices, max_length=40, verbose_name="procedure"
                    ),
                ),
                (
                    "duty",
                    models.CharField(
                        choices=[("perform", "Perform"), ("check", "Check"), ("approve", "Approve")],
                        max_length=10,
                        verbose_name="duty",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "valid_until",
                    models.DateField(blank=True, db_index=True, null=True, verbose_name="valid until"),
                ),
                (
                    "basis",
                    models.CharField(
                        blank=True,
                        help_text="Such as the number of the training record or the letter of authorisation.",
                        max_length=200,
                        verbose_name="basis",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="authorisations",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
            ],
            options={
                "verbose_name": "authorisation",
            },
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("secret_hash", models.CharField(max_length=64, unique=True, verbose_name="hash")),
                ("read_only", models.BooleanField(default=False, verbose_name="read-only")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="valid until")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time")),
                ("revoked_at", models.DateTimeField(blank=True, null=True, verbose_name="revoked")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
            },
        ),
    ]
