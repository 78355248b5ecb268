"""Settings, URLs, the Celery application and the command's entry point."""
