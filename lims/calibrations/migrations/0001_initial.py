import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import lims.core.language


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("attachments", "0001_initial"),
        ("audit", "0001_initial"),
        ("instruments", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Session",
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
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("checked", "Checked"),
                            ("approved", "Approved"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "external_id",
                    models.CharField(
                        blank=True,
                        help_text="Its identifier in another system, if any.",
                        max_length=100,
                        null=True,
                        unique=True,
                        verbose_name="external ID",
                    ),
                ),
                (
                    "performed_on",
                    models.DateField(
                        db_index=True,
                        default=django.utils.timezone.localdate,
                        verbose_name="date of measurement",
                    ),
                ),
                ("received_on", models.DateField(blank=True, null=True, verbose_name="received on")),
                (
                    "place",
                    models.CharField(
                        blank=True,
                        help_text="Empty where the work is done in the lab.",
                        max_length=300,
                        verbose_name="place",
                    ),
                ),
                (
                    "next_due_agreed",
                    models.BooleanField(
                        default=False, verbose_name="the customer agreed to a recommended next date"
                    ),
                ),
                ("options", models.JSONField(blank=True, default=dict, verbose_name="options")),
                (
                    "adjustment",
                    models.CharField(blank=True, max_length=1000, verbose_name="adjustment or repair"),
                ),
                ("guided", models.BooleanField(default=False, verbose_name="usual values are filled in")),
                (
                    "amendment_reason",
                    models.CharField(blank=True, max_length=1000, verbose_name="reason for the amendment"),
                ),
                ("submissions", models.PositiveSmallIntegerField(default=0, verbose_name="submissions")),
                ("traceability", models.JSONField(blank=True, null=True, verbose_name="traceability")),
                ("in_force", models.BooleanField(default=False, verbose_name="in force")),
                ("version", models.PositiveIntegerField(default=1)),
                ("evaluation", models.JSONField(blank=True, default=dict)),
                ("evaluation_before", models.JSONField(blank=True, null=True)),
                (
                    "conclusion",
                    models.CharField(default="incomplete", max_length=10, verbose_name="conclusion"),
                ),
                (
                    "updated_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="last change"),
                ),
                (
                    "amends",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="amendments",
                        to="calibrations.session",
                        verbose_name="amends",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sessions",
                        to="instruments.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="examinations",
                        to="instruments.reference",
                        verbose_name="equipment",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sessions",
                        to="instruments.instrument",
                        verbose_name="instrument",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sessions",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="technician",
                    ),
                ),
                (
                    "references",
                    models.ManyToManyField(
                        blank=True,
                        related_name="sessions",
                        to="instruments.reference",
                        verbose_name="references",
                    ),
                ),
                (
                    "samples",
                    models.ManyToManyField(
                        blank=True, related_name="sessions", to="instruments.sample", verbose_name="samples"
                    ),
                ),
            ],
            options={
                "verbose_name": "record",
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("path", models.CharField(max_length=120)),
                ("text", models.TextField(blank=True)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("typed", "Entered"),
                            ("imported", "From a file"),
                            ("usual", "Usual value"),
                            ("copied", "Copied"),
                            ("adjusted", "Kept as found"),
                        ],
                        max_length=10,
                    ),
                ),
                ("recorded_at", models.DateTimeField()),
                ("reason", models.TextField(blank=True)),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="audit.entry"
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="calibrations.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Signature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("submission", models.PositiveSmallIntegerField(verbose_name="submission")),
                (
                    "step",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("checked", "Checked"),
                            ("approved", "Approved"),
                            ("cancelled", "Cancelled"),
                        ],
                        max_length=10,
                        verbose_name="step",
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("title", models.CharField(blank=True, max_length=100, verbose_name="position")),
                ("signed_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time")),
                ("digest", models.CharField(max_length=64, verbose_name="hash")),
                (
                    "authorisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.authorisation",
                        verbose_name="authorisation",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signatures",
                        to="calibrations.session",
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
                "verbose_name": "signature",
            },
        ),
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="attachments.attachment",
                        verbose_name="file",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="source_files",
                        to="calibrations.session",
                    ),
                ),
            ],
            options={
                "verbose_name": "imported file",
            },
        ),
        migrations.AddIndex(
            model_name="session",
            index=models.Index(fields=["state", "id"], name="session_state"),
        ),
        migrations.AddIndex(
            model_name="session",
            index=models.Index(fields=["standard", "id"], name="session_standard"),
        ),
        migrations.AddIndex(
            model_name="session",
            index=models.Index(fields=["owner", "state", "id"], name="session_owner_state"),
        ),
        migrations.AddIndex(
            model_name="session",
            index=models.Index(
                fields=["equipment", "standard", "in_force", "performed_on"], name="session_check"
            ),
        ),
        migrations.AddConstraint(
            model_name="signature",
            constraint=models.UniqueConstraint(
                fields=("session", "submission", "step"), name="one_signature_a_step"
            ),
        ),
    ]
