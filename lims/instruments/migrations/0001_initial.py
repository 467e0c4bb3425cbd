import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import lims.core.fields
import lims.core.language


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("attachments", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("archived", models.BooleanField(default=False, verbose_name="archived")),
                ("identity", models.CharField(editable=False, max_length=64, unique=True)),
                ("search_text", models.TextField(editable=False)),
                ("name", models.CharField(db_index=True, max_length=200, verbose_name="name")),
                ("address", models.CharField(blank=True, max_length=300, verbose_name="address")),
                ("contact", models.CharField(blank=True, max_length=100, verbose_name="contact person")),
                ("phone", models.CharField(blank=True, max_length=60, verbose_name="telephone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
            ],
            options={
                "verbose_name": "customer",
            },
        ),
        migrations.CreateModel(
            name="Reference",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("archived", models.BooleanField(default=False, verbose_name="archived")),
                ("identity", models.CharField(editable=False, max_length=64, unique=True)),
                ("search_text", models.TextField(editable=False)),
                ("code", models.CharField(max_length=60, verbose_name="lab's number")),
                (
                    "kind",
                    models.CharField(
                        choices=lims.core.language.reference_kind_choices, max_length=40, verbose_name="kind"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("model", models.CharField(blank=True, max_length=100, verbose_name="model")),
                (
                    "serial_number",
                    models.CharField(blank=True, max_length=100, verbose_name="serial or lot number"),
                ),
                ("manufacturer", models.CharField(blank=True, max_length=200, verbose_name="manufacturer")),
                ("measuring_range", models.CharField(blank=True, max_length=100, verbose_name="range")),
            ],
            options={
                "verbose_name": "reference",
            },
        ),
        migrations.CreateModel(
            name="Instrument",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("archived", models.BooleanField(default=False, verbose_name="archived")),
                ("identity", models.CharField(editable=False, max_length=64, unique=True)),
                ("search_text", models.TextField(editable=False)),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("model", models.CharField(blank=True, max_length=100, verbose_name="model")),
                (
                    "serial_number",
                    models.CharField(db_index=True, max_length=100, verbose_name="serial number"),
                ),
                ("manufacturer", models.CharField(blank=True, max_length=200, verbose_name="manufacturer")),
                ("asset_number", models.CharField(blank=True, max_length=100, verbose_name="asset number")),
                (
                    "measuring_range",
                    models.CharField(
                        blank=True, help_text="Such as (0~100) mg/L.", max_length=100, verbose_name="range"
                    ),
                ),
                ("resolution", models.CharField(blank=True, max_length=60, verbose_name="resolution")),
                (
                    "interval_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty for the standard's own.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(120),
                        ],
                        verbose_name="interval in months",
                    ),
                ),
                (
                    "due_on",
                    models.DateField(
                        blank=True,
                        db_index=True,
                        help_text="Each new certificate sets this.",
                        null=True,
                        verbose_name="due",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="instruments",
                        to="instruments.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "instrument",
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="out of service from")),
                ("back_on", models.DateField(blank=True, null=True, verbose_name="back in service on")),
                ("cause", models.CharField(max_length=1000, verbose_name="reason")),
                (
                    "reference",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outages",
                        to="instruments.reference",
                        verbose_name="reference",
                    ),
                ),
            ],
            options={
                "verbose_name": "time out of service",
            },
        ),
        migrations.CreateModel(
            name="ReferenceCertificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=100, verbose_name="certificate number")),
                ("issuer", models.CharField(max_length=200, verbose_name="issuer")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("valid_until", models.DateField(verbose_name="valid until")),
                (
                    "value",
                    lims.core.fields.NumberText(blank=True, max_length=64, verbose_name="certified value"),
                ),
                (
                    "expanded",
                    lims.core.fields.NumberText(
                        blank=True, max_length=64, verbose_name="expanded uncertainty"
                    ),
                ),
                (
                    "relative",
                    models.BooleanField(default=False, verbose_name="the uncertainty is a percentage"),
                ),
                (
                    "k",
                    lims.core.fields.NumberText(blank=True, max_length=64, verbose_name="coverage factor k"),
                ),
                (
                    "mpe",
                    lims.core.fields.NumberText(
                        blank=True, max_length=64, verbose_name="maximum permissible error ±"
                    ),
                ),
                (
                    "resolution",
                    lims.core.fields.NumberText(blank=True, max_length=64, verbose_name="resolution"),
                ),
                (
                    "accuracy_class",
                    models.CharField(blank=True, max_length=60, verbose_name="accuracy class"),
                ),
                (
                    "reference",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="instruments.reference",
                        verbose_name="reference",
                    ),
                ),
                (
                    "scan",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="attachments.attachment",
                        verbose_name="scan",
                    ),
                ),
            ],
            options={
                "verbose_name": "reference certificate",
            },
        ),
        migrations.CreateModel(
            name="Sample",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("archived", models.BooleanField(default=False, verbose_name="archived")),
                ("identity", models.CharField(editable=False, max_length=64, unique=True)),
                ("search_text", models.TextField(editable=False)),
                ("code", models.CharField(max_length=60, verbose_name="sample number")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("sampled_by", models.CharField(max_length=100, verbose_name="sampled by")),
                ("sampled_place", models.CharField(max_length=200, verbose_name="sampled where")),
                ("sampled_at", models.DateTimeField(verbose_name="sampled at")),
                ("received_at", models.DateTimeField(verbose_name="received at")),
                (
                    "description",
                    models.CharField(
                        blank=True, max_length=300, verbose_name="condition and sampling method"
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="samples",
                        to="instruments.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "sample",
            },
        ),
    ]
