import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import valuation.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0005_upload_answers"),
    ]

    operations = [
        migrations.CreateModel(
            name="Entity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, unique=True)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.AlterField(
            model_name="auditevent",
            name="action",
            field=models.CharField(
                choices=[
                    ("user.signed_in", "Signed in"),
                    ("user.signed_out", "Signed out"),
                    ("user.sign_in_failed", "Failed to sign in"),
                    ("user.locked_out", "Was locked out"),
                    ("user.unlocked", "Unlocked a person"),
                    ("user.added", "Added a person"),
                    ("user.changed", "Changed a person"),
                    ("user.password_changed", "Changed a password"),
                    ("user.reset_issued", "Issued a password link"),
                    ("permission.refused", "Was refused permission"),
                    ("token.created", "Created an API token"),
                    ("token.revoked", "Revoked an API token"),
                    ("segment.created", "Created a segment"),
                    ("segment.changed", "Changed a segment"),
                    ("segment.archived", "Archived a segment"),
                    ("segment.restored", "Restored a segment"),
                    ("input.saved", "Saved an input"),
                    ("input.corrected", "Corrected an input"),
                    ("input.deleted", "Deleted an unused input"),
                    ("assumptions.drafted", "Drafted assumptions"),
                    ("assumptions.edited", "Edited a draft"),
                    ("assumptions.submitted", "Submitted assumptions for approval"),
                    ("assumptions.approved", "Approved assumptions"),
                    ("assumptions.rejected", "Rejected assumptions"),
                    ("assumptions.superseded", "Superseded assumptions"),
                    ("assumptions.withdrawn", "Withdrew a submission"),
                    ("assumptions.discarded", "Discarded a draft"),
                    ("assumptions.commented", "Commented on assumptions"),
                    ("run.submitted", "Submitted a run"),
                    ("run.completed", "Completed a run"),
                    ("run.signed_off", "Signed off a run"),
                    ("run.sign_off_superseded", "Superseded a sign-off"),
                    ("run.reproduction_requested", "Asked for a reproduction"),
                    ("run.reproduced", "Finished a reproduction"),
                    ("run.comparison_requested", "Asked for a comparison"),
                    ("run.compared", "Finished a comparison"),
                    ("entity.created", "Added a legal entity"),
                    ("close.started", "Started a close"),
                    ("close.changed", "Changed a close"),
                    ("close.deleted", "Deleted a close"),
                    ("close.recipe_changed", "Changed a recipe"),
                    ("close.segment_removed", "Took a segment out of a close"),
                    ("close.file_chosen", "Chose a file for a close"),
                    ("close.run", "Ran a close"),
                    ("close.stopped", "Stopped the runs of a close"),
                    ("close.movement_analysed", "Analysed a movement"),
                    ("close.movement_accepted", "Accepted a movement"),
                    ("close.commented", "Wrote the commentary of a close"),
                    ("close.locked", "Locked a close"),
                    ("close.reopened", "Reopened a close"),
                    ("close.reproduction_requested", "Asked for the reproduction of a close"),
                    ("job.started", "Started work"),
                    ("job.requeued", "Put work back in the queue"),
                    ("job.failed", "Could not finish"),
                    ("job.cancelled", "Cancelled work"),
                    ("data.exported", "Exported"),
                    ("audit.verified", "Checked the audit chain"),
                    ("data.restored", "Restored a backup"),
                ],
                db_index=True,
                max_length=40,
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="purpose",
            field=models.CharField(
                choices=[
                    ("run", "Run"),
                    ("reproduction", "Reproduction"),
                    ("comparison", "Comparison"),
                    ("upload", "Upload"),
                    ("movement", "Analysis of movement"),
                ],
                max_length=20,
            ),
        ),
        migrations.CreateModel(
            name="Close",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("basis", models.CharField(max_length=40)),
                ("currency", models.CharField(default="CAD", max_length=3)),
                ("rates", valuation.models.fields.JSONText(default=dict)),
                ("threshold", models.FloatField(default=0.05)),
                ("threshold_amount", models.FloatField(null=True)),
                ("commentary", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "entity",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="closes",
                        to="valuation.entity",
                    ),
                ),
            ],
            options={
                "ordering": ["-date", "id"],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(default="CAD", max_length=3)),
                ("commentary", models.TextField(blank=True)),
                ("reason", models.TextField(blank=True)),
                ("reason_for", models.CharField(blank=True, max_length=64)),
                ("reason_at", models.DateTimeField(null=True)),
                (
                    "close",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lines",
                        to="valuation.close",
                    ),
                ),
                (
                    "reason_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "segment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="valuation.segment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Lock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("locked_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("head", models.CharField(max_length=100)),
                ("note", models.TextField(blank=True)),
                ("figures", valuation.models.fields.JSONText()),
                ("reopened_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
                (
                    "close",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="locks",
                        to="valuation.close",
                    ),
                ),
                (
                    "locked_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "reopened_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="LockedScope",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("scope", models.CharField(db_index=True, max_length=100)),
                (
                    "lock",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="scopes",
                        to="valuation.lock",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Movement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("steps", valuation.models.fields.JSONText(default=list)),
                ("result_sha256", models.CharField(blank=True, max_length=64)),
                (
                    "after",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movements",
                        to="valuation.run",
                    ),
                ),
                (
                    "before",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.run",
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movement",
                        to="valuation.job",
                    ),
                ),
                (
                    "repeats",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.movement",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="CloseReproduction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("requested_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("differences", valuation.models.fields.JSONText(default=list)),
                (
                    "close",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reproductions",
                        to="valuation.close",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("runs", models.ManyToManyField(related_name="+", to="valuation.reproduction")),
                ("movements", models.ManyToManyField(related_name="+", to="valuation.movement")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("choices", valuation.models.fields.JSONText()),
                ("to_confirm", valuation.models.fields.JSONText(default=list)),
                ("run_with", valuation.models.fields.JSONText(null=True)),
                ("problems", valuation.models.fields.JSONText(default=list)),
                (
                    "assumption_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.assumptionset",
                    ),
                ),
                (
                    "close",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="valuation.close",
                    ),
                ),
                (
                    "line",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="valuation.line",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="steps",
                        to="valuation.run",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Slot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=40)),
                ("output", models.CharField(blank=True, max_length=100)),
                ("opens", models.BooleanField(default=False)),
                (
                    "close",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="slots",
                        to="valuation.close",
                    ),
                ),
                (
                    "earlier",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.input",
                    ),
                ),
                (
                    "input",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="slots",
                        to="valuation.input",
                    ),
                ),
                (
                    "segment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.segment",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="feeds",
                        to="valuation.step",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddConstraint(
            model_name="close",
            constraint=models.UniqueConstraint(
                models.F("entity"), models.F("date"), models.F("basis"), name="one_close_per_entity"
            ),
        ),
        migrations.AddConstraint(
            model_name="close",
            constraint=models.UniqueConstraint(
                models.F("date"),
                models.F("basis"),
                condition=models.Q(("entity", None)),
                name="one_close_of_the_company",
            ),
        ),
        migrations.AddConstraint(
            model_name="line",
            constraint=models.UniqueConstraint(
                models.F("close"), models.F("segment"), name="segment_once_in_a_close"
            ),
        ),
        migrations.AddConstraint(
            model_name="lock",
            constraint=models.UniqueConstraint(
                models.F("close"), condition=models.Q(("reason", "")), name="one_lock_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="lock",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("reason", ""), ("reopened_by", None)),
                    models.Q(
                        models.Q(("reason", ""), _negated=True), ("reopened_by__isnull", False)
                    ),
                    _connector="OR",
                ),
                name="reopening_has_a_reason",
            ),
        ),
    ]
