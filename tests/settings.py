"""The real settings, on a data folder of their own."""

import gc
import os

from scripts.scratch_settings import *  # noqa: F403

# A full collection goes through every test that pytest holds.
gc.set_threshold(50_000)

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client lists every static file first.
WHITENOISE_AUTOREFRESH = True

if os.environ.get("TEST_DATABASE") == "postgresql":
    # The fixture `django_db_modify_db_settings` starts the server, and fills in its port.
    _server = {"USER": "calmweb", "HOST": "127.0.0.1", "PORT": 1}
    DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "x", **_server}}
