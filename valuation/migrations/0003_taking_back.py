from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0002_access"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="assumptionversion",
            name="approval_has_an_approver",
        ),
        migrations.AddField(
            model_name="segment",
            name="archived",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="upload",
            name="pasted",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="upload",
            name="reason",
            field=models.TextField(blank=True),
        ),
        migrations.AlterField(
            model_name="assumptionversion",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Draft"),
                    ("submitted", "Submitted"),
                    ("approved", "Approved"),
                    ("rejected", "Rejected"),
                    ("superseded", "Superseded"),
                    ("withdrawn", "Withdrawn"),
                    ("discarded", "Discarded"),
                ],
                db_index=True,
                default="draft",
                max_length=12,
            ),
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
        migrations.AddConstraint(
            model_name="assumptionversion",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("approved_by__isnull", False), ("status", "approved")),
                    ("status", "superseded"),
                    models.Q(
                        ("approved_by__isnull", True),
                        (
                            "status__in",
                            ["draft", "submitted", "rejected", "withdrawn", "discarded"],
                        ),
                    ),
                    _connector="OR",
                ),
                name="approval_has_an_approver",
            ),
        ),
    ]
