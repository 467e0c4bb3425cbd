import django.db.models.deletion
from django.db import migrations, models

import lims.core.fields
import lims.core.language
import lims.lab.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("attachments", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Capability",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "measurand",
                    models.CharField(
                        choices=lims.lab.models.measurand_choices, max_length=80, verbose_name="measurand"
                    ),
                ),
                (
                    "relative",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is in the measurand's unit.",
                        verbose_name="as a percentage of the value measured",
                    ),
                ),
                ("in_use", models.BooleanField(default=True, verbose_name="in use")),
                ("low", lims.core.fields.NumberText(blank=True, max_length=64, verbose_name="range from")),
                ("high", lims.core.fields.NumberText(blank=True, max_length=64, verbose_name="range to")),
                ("expanded", lims.core.fields.NumberText(max_length=64, verbose_name="U (k = 2)")),
            ],
            options={
                "verbose_name": "CMC",
            },
        ),
        migrations.CreateModel(
            name="Citation",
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
                        choices=lims.core.language.procedure_choices,
                        max_length=40,
                        unique=True,
                        verbose_name="procedure",
                    ),
                ),
                ("number", models.CharField(max_length=100, verbose_name="number")),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                ("title_en", models.CharField(blank=True, max_length=200, verbose_name="title in English")),
            ],
            options={
                "verbose_name": "citation",
            },
        ),
        migrations.CreateModel(
            name="OwnComponent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "measurand",
                    models.CharField(
                        choices=lims.lab.models.measurand_choices, max_length=80, verbose_name="measurand"
                    ),
                ),
                (
                    "relative",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is in the measurand's unit.",
                        verbose_name="as a percentage of the value measured",
                    ),
                ),
                ("in_use", models.BooleanField(default=True, verbose_name="in use")),
                ("source", models.CharField(max_length=100, verbose_name="source")),
                ("u", lims.core.fields.NumberText(max_length=64, verbose_name="standard uncertainty")),
                (
                    "type",
                    models.CharField(
                        choices=lims.lab.models.type_choices, default="B", max_length=1, verbose_name="type"
                    ),
                ),
                (
                    "distribution",
                    models.CharField(
                        choices=lims.lab.models.distribution_choices,
                        default="normal",
                        max_length=12,
                        verbose_name="distribution",
                    ),
                ),
                (
                    "dof",
                    lims.core.fields.NumberText(
                        blank=True,
                        help_text="Empty for infinite.",
                        max_length=64,
                        verbose_name="degrees of freedom",
                    ),
                ),
            ],
            options={
                "verbose_name": "budget component",
            },
        ),
        migrations.CreateModel(
            name="Laboratory",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("name_en", models.CharField(blank=True, max_length=200, verbose_name="name in English")),
                ("address", models.CharField(max_length=300, verbose_name="address")),
                ("contact", models.CharField(blank=True, max_length=200, verbose_name="telephone or e-mail")),
                (
                    "accreditation_number",
                    models.CharField(
                        blank=True,
                        help_text="Such as CNAS or CMA; printed on calibration certificates and test reports.",
                        max_length=100,
                        verbose_name="accreditation number",
                    ),
                ),
                (
                    "authorisation_number",
                    models.CharField(
                        blank=True,
                        help_text="Printed on verification certificates and notices.",
                        max_length=100,
                        verbose_name="metrological authorisation number",
                    ),
                ),
                (
                    "checker_may_approve",
                    models.BooleanField(default=False, verbose_name="a record's checker may also approve it"),
                ),
                (
                    "u_figures",
                    models.CharField(
                        choices=lims.lab.models.figure_choices,
                        default="2",
                        max_length=1,
                        verbose_name="figures of U",
                    ),
                ),
                (
                    "u_rounding",
                    models.CharField(
                        choices=lims.lab.models.rounding_choices,
                        default="up",
                        max_length=4,
                        verbose_name="rounding of U",
                    ),
                ),
                ("is_demo", models.BooleanField(default=False, verbose_name="demonstration")),
                (
                    "logo",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="attachments.attachment",
                        verbose_name="logo",
                    ),
                ),
                (
                    "seal",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="attachments.attachment",
                        verbose_name="seal",
                    ),
                ),
            ],
            options={
                "verbose_name": "laboratory",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_laboratory")],
            },
        ),
    ]
