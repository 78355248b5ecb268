from django.db import migrations, models

import valuation.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0004_reproduction_remarks"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="remembered",
            field=valuation.models.fields.JSONText(default=dict),
        ),
        migrations.AddField(
            model_name="upload",
            name="sha256",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="upload",
            name="ticked",
            field=valuation.models.fields.JSONText(default=list),
        ),
    ]
