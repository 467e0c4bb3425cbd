import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("calibrations", "0001_initial"),
        ("instruments", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SealKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject", models.CharField(max_length=300, verbose_name="subject")),
                ("fingerprint", models.CharField(max_length=64, verbose_name="fingerprint")),
                ("self_signed", models.BooleanField(verbose_name="self-signed")),
                ("not_after", models.DateTimeField(verbose_name="valid until")),
                ("encrypted", models.TextField()),
            ],
            options={
                "verbose_name": "sealing key",
            },
        ),
        migrations.CreateModel(
            name="Certificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("calibration", "Calibration certificate"),
                            ("verification", "Verification certificate"),
                            ("notice", "Notice of verification result"),
                            ("test", "Test report"),
                            ("internal", "Internal record"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "serial",
                    models.PositiveIntegerField(db_index=True, verbose_name="serial number in the series"),
                ),
                ("number", models.CharField(max_length=40, unique=True, verbose_name="certificate number")),
                ("token", models.CharField(max_length=32, unique=True, verbose_name="verification code")),
                ("item", models.TextField(verbose_name="item")),
                ("issued_at", models.DateTimeField(db_index=True, verbose_name="issued")),
                ("snapshot", models.JSONField(verbose_name="snapshot")),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="instruments.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="instruments.instrument",
                        verbose_name="instrument",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacement",
                        to="certificates.certificate",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "session",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificate",
                        to="calibrations.session",
                        verbose_name="record",
                    ),
                ),
            ],
            options={
                "verbose_name": "certificate",
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("sealed_by", models.CharField(max_length=300, verbose_name="sealed by")),
                ("self_signed", models.BooleanField(verbose_name="self-signed")),
                ("stored_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time")),
                ("dcc", models.BinaryField(null=True, verbose_name="DCC")),
                ("pdf", models.BinaryField(verbose_name="PDF")),
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="document",
                        to="certificates.certificate",
                    ),
                ),
            ],
            options={
                "verbose_name": "document",
            },
        ),
        migrations.CreateModel(
            name="Rendering",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Waiting"),
                            ("running", "In progress"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="pending",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("requested_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("queued_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("heartbeat_at", models.DateTimeField(db_index=True, null=True)),
                ("error", models.CharField(blank=True, max_length=300)),
                ("error_detail", models.TextField(blank=True)),
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rendering",
                        to="certificates.certificate",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("calibration", "Calibration certificate"),
                            ("verification", "Verification certificate"),
                            ("notice", "Notice of verification result"),
                            ("test", "Test report"),
                            ("internal", "Internal record"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(2000),
                            django.core.validators.MaxValueValidator(2200),
                        ],
                        verbose_name="year",
                    ),
                ),
                (
                    "prefix",
                    models.CharField(
                        max_length=16,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9-]*[A-Za-z-]\\Z",
                                "Use letters, digits and hyphens, and do not end with a digit.",
                            )
                        ],
                        verbose_name="prefix",
                    ),
                ),
                (
                    "first",
                    models.PositiveIntegerField(
                        default=1,
                        help_text="One more than the last number that the lab has used.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(99999999),
                        ],
                        verbose_name="first number",
                    ),
                ),
                ("last", models.PositiveIntegerField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "number series",
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "year"), name="one_series_a_kind_and_year"),
                    models.UniqueConstraint(fields=("prefix", "year"), name="one_series_a_prefix_and_year"),
                ],
            },
        ),
        migrations.AddField(
            model_name="certificate",
            name="series",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="certificates",
                to="certificates.series",
                verbose_name="number series",
            ),
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "withdrawn_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="time"),
                ),
                ("reason", models.CharField(max_length=1000, verbose_name="reason")),
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawal",
                        to="certificates.certificate",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
            ],
            options={
                "verbose_name": "withdrawal",
            },
        ),
        migrations.AddIndex(
            model_name="certificate",
            index=models.Index(fields=["kind", "id"], name="certificate_kind"),
        ),
        migrations.AddConstraint(
            model_name="certificate",
            constraint=models.UniqueConstraint(fields=("series", "serial"), name="one_certificate_a_number"),
        ),
    ]
