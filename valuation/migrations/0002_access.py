from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="link_generation",
            field=models.PositiveIntegerField(default=0),
        ),
    ]
