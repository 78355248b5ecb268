"""Django settings. Everything that varies comes from a CALMWEB_ variable."""

from __future__ import annotations

import datetime as dt
import gc
from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url
import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from calmweb import environment as env
from calmweb import languages
from calmweb.api_settings import REST_FRAMEWORK, SPECTACULAR_SETTINGS  # noqa: F401
from calmweb.resources import RESOURCES, folder_of
from simulations.context import available_cores

django_stubs_ext.monkeypatch()
# At Python's default of 700, the objects of one page or query outlive several collections, and so
# set off full ones, which go through everything that the numerical libraries have loaded.
gc.set_threshold(10_000)

HOME = env.home_folder()
DEBUG = env.flag("CALMWEB_DEBUG")
SECRET_KEY = env.text("CALMWEB_SECRET_KEY") or env.stored_secret(HOME / "secret-key")

_site = env.url("CALMWEB_URL", "http", "https")
SITE_URL = _site.geturl().rstrip("/") if _site else ""
ALLOWED_HOSTS = ["127.0.0.1", "localhost", *([_site.hostname or ""] if _site else [])]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if _site else []
if _site and _site.path.strip("/"):
    raise ImproperlyConfigured("CALMWEB_URL cannot have a path: give calmweb a host name.")

BEHIND_TLS_PROXY = SITE_URL.startswith("https:")
if BEHIND_TLS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    # Health checks reach the server directly, not through the proxy.
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True

INSTALLED_APPS = [
    "valuation",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    *(["calmweb.proxy.client_address"] if BEHIND_TLS_PROXY else []),
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "valuation.views.middleware.LanguageMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "valuation.views.middleware.SignInMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "calmweb.screening.ScreeningMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "calmweb.urls"
WSGI_APPLICATION = "calmweb.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "valuation.views.access.permissions",
                "valuation.views.returning.context",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "valuation.templatetags.display",
                "valuation.templatetags.frame",
            ],
        },
    }
]
FORM_RENDERER = "valuation.forms.rendering.Renderer"

# Storage

_database = env.url("CALMWEB_DATABASE_URL", "postgresql", "postgres")
DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(
        env.text("CALMWEB_DATABASE_URL"), conn_max_age=60, conn_health_checks=True
    )
    if _database
    else {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": HOME / "calmweb.sqlite3",
        "OPTIONS": {
            # A deferred transaction that starts to write fails at once, whatever the timeout.
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        },
    }
}
if _database:
    DATABASES["default"]["OPTIONS"] = {
        "connect_timeout": 5,
        # Detect a silently dropped connection within half a minute.
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 4,
        "tcp_user_timeout": 30_000,
        # A process that freezes while it holds the audit chain's lock must not stop the others.
        "options": "-c idle_in_transaction_session_timeout=60s",
        **DATABASES["default"].get("OPTIONS", {}),
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
STORAGES: dict[str, Any] = {
    "default": {
        "BACKEND": "valuation.storage.AtomicFileSystemStorage",
        "OPTIONS": {"location": HOME / "files"},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.text("CALMWEB_S3_BUCKET"):
    env.extra("storages", "s3", "CALMWEB_S3_BUCKET")
    _endpoint = env.url("CALMWEB_S3_ENDPOINT", "https", "http")
    STORAGES["default"] = {
        "BACKEND": "valuation.s3.BucketStorage",
        "OPTIONS": {
            "bucket_name": _bucket.partition("/")[0],
            "location": _bucket.partition("/")[2].strip("/"),
            "endpoint_url": _endpoint and _endpoint.geturl(),
            "region_name": env.text("CALMWEB_S3_REGION") or None,
            "access_key": env.text("CALMWEB_S3_ACCESS_KEY") or None,
            "secret_key": env.text("CALMWEB_S3_SECRET_KEY") or None,
        },
    }

STATIC_URL = "/static/"
STATICFILES_DIRS = [
    RESOURCES / "static",
    ("plotly", folder_of("plotly") / "package_data"),
    ("fonts", folder_of("fontpkg_ibm_plex_sans") / "files"),
]
# Served from where they are installed, so there is no collect step and nothing is written.
WHITENOISE_USE_FINDERS = True

# Queue

_broker = env.url("CALMWEB_BROKER_URL", "redis", "rediss")
EMBEDDED_BROKER = None if _broker else HOME / "queue.sqlite3"
# A path does not survive in a URL, where ; ? and % mean something. calmweb.celery opens the file.
BROKER_URL = _broker.geturl() if _broker else "sqla+sqlite://"
JOB_LEASE = dt.timedelta(seconds=env.whole("CALMWEB_LEASE_SECONDS", 60))
JOB_MAX_ATTEMPTS = env.whole("CALMWEB_MAX_ATTEMPTS", 3)
JOB_LIMIT_PER_USER = env.whole("CALMWEB_QUEUE_LIMIT", 20)
SHARD_SECONDS = env.seconds("CALMWEB_SHARD_SECONDS", 2)
WORKER_THREADS = env.whole("CALMWEB_THREADS", available_cores())

# The company

COMPANY = env.text("CALMWEB_COMPANY")

# People

AUTH_USER_MODEL = "valuation.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
PASSWORD_RESET_TIMEOUT = 24 * 3600
SESSION_COOKIE_AGE = 60 * env.whole("CALMWEB_SESSION_MINUTES", 480)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

OIDC: dict[str, Any] = {}
if _issuer := env.url("CALMWEB_OIDC_ISSUER", "https", "http"):
    env.extra("authlib", "oidc", "CALMWEB_OIDC_ISSUER")
    if _issuer.scheme == "http" and _issuer.hostname not in ("127.0.0.1", "localhost"):
        raise ImproperlyConfigured("CALMWEB_OIDC_ISSUER must start with https://.")
    env.required("CALMWEB_OIDC_ROLES", "CALMWEB_OIDC_ISSUER")
    OIDC = {
        "issuer": _issuer.geturl(),
        "client_id": env.required("CALMWEB_OIDC_CLIENT_ID", "CALMWEB_OIDC_ISSUER"),
        "client_secret": env.required("CALMWEB_OIDC_CLIENT_SECRET", "CALMWEB_OIDC_ISSUER"),
        "scopes": env.text("CALMWEB_OIDC_SCOPES", "openid profile email"),
        "groups_claim": env.text("CALMWEB_OIDC_GROUPS_CLAIM", "groups"),
        "roles": env.pairs("CALMWEB_OIDC_ROLES", "analyst", "manager", "auditor", "administrator"),
    }

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = dt.timedelta(minutes=30)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
# A team shares one address behind its proxy, so locking addresses would lock out everyone.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_RESET_ON_SUCCESS = True
AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False
AXES_LOCKOUT_TEMPLATE = "account/locked.html"

CSRF_FAILURE_VIEW = "valuation.views.errors.expired_form"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        # Without inline styles Plotly draws wrongly, and raises nothing.
        "style-src": ["'self'", "'unsafe-inline'"],
        "font-src": ["'self'"],
        "img-src": ["'self'", "data:", "blob:"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}
# An assumption form with long tables has more fields than Django's default allows.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
# All the files of a large close may be dropped at once.
DATA_UPLOAD_MAX_NUMBER_FILES = 500

_smtp = env.url("CALMWEB_SMTP_URL", "smtp", "smtp+tls", "smtps")
EMAIL_ENABLED = _smtp is not None
if _smtp:
    EMAIL_HOST = _smtp.hostname
    EMAIL_PORT = _smtp.port or {"smtp": 25, "smtp+tls": 587, "smtps": 465}[_smtp.scheme]
    EMAIL_HOST_USER = unquote(_smtp.username or "")
    EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
    EMAIL_USE_TLS = _smtp.scheme == "smtp+tls"
    EMAIL_USE_SSL = _smtp.scheme == "smtps"
EMAIL_BACKEND = "calmweb.mail.BackgroundBackend"
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = env.text("CALMWEB_EMAIL_FROM", "calmweb@localhost")

# Language and time

LANGUAGE_CODE = "en"
LANGUAGES = languages.LANGUAGES
LOCALE_PATHS = [languages.compile_django_catalogs(HOME / "locale")]
TIME_ZONE = env.time_zone("CALMWEB_TIME_ZONE", "America/Toronto")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"text": {"()": "calmweb.logs.Text"}, "json": {"()": "calmweb.logs.Json"}},
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": env.choice("CALMWEB_LOG_FORMAT", "text", "json"),
        }
    },
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "valuation": {"level": env.choice("CALMWEB_LOG_LEVEL", "warning", "info", "error").upper()},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
