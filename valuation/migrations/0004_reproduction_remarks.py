from django.db import migrations, models

import valuation.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0003_taking_back"),
    ]

    operations = [
        migrations.AddField(
            model_name="reproduction",
            name="remarks",
            field=valuation.models.fields.JSONText(default=list),
        ),
        migrations.AlterField(
            model_name="reproduction",
            name="outcome",
            field=models.CharField(
                blank=True,
                choices=[
                    ("identical", "Identical"),
                    ("within_tolerance", "Within tolerance"),
                    ("corrected", "Changed by a corrected reading"),
                    ("different", "Different"),
                    ("damaged", "Stored data damaged"),
                ],
                max_length=20,
            ),
        ),
    ]
