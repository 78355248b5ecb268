from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate


class ValuationConfig(AppConfig):
    name = "valuation"

    def ready(self) -> None:
        from valuation.models.folding import teach_sqlite
        from valuation.models.guards import install_guards, remove_guards
        from valuation.services.accounts import sign_ins

        def before_migrating(using: str, plan: list[Any], **kwargs: Any) -> None:
            if plan:
                remove_guards(connections[using])

        def after_migrating(using: str, **kwargs: Any) -> None:
            install_guards(connections[using])

        pre_migrate.connect(before_migrating, sender=self, weak=False)
        post_migrate.connect(after_migrating, sender=self, weak=False)
        connection_created.connect(teach_sqlite)
        sign_ins.listen()
