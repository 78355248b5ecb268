"""The real settings, on a data folder of their own."""

from scripts.scratch_settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client lists every static file first.
WHITENOISE_AUTOREFRESH = True
