"""Running the installation: its health, its backups and its recovery."""
