from collections.abc import Sequence
from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.backends.signals import connection_created
from django.db.migrations.executor import MigrationExecutor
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

        def after_migrating(using: str, plan: Sequence[Any] = (), **kwargs: Any) -> None:
            install_guards(connections[using])
            # Recipes need today's kinds and services, which a migration itself cannot rely on.
            executor = MigrationExecutor(connections[using])
            if plan and not executor.migration_plan(executor.loader.graph.leaf_nodes()):
                from valuation.services.closes.starting import gather_official_runs

                gather_official_runs()

        pre_migrate.connect(before_migrating, sender=self, weak=False)
        post_migrate.connect(after_migrating, sender=self, weak=False)
        connection_created.connect(teach_sqlite)
        sign_ins.listen()
