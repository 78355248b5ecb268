"""Settings of the REST API and its schema."""

from calmweb import environment as env

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "valuation.api.access.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["valuation.api.access.HasRole"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["valuation.api.values.JsonParser"],
    "DEFAULT_FILTER_BACKENDS": ["valuation.api.filtering.Filtering"],
    "DEFAULT_PAGINATION_CLASS": "valuation.api.paging.Paging",
    "DEFAULT_THROTTLE_CLASSES": ["rest_framework.throttling.UserRateThrottle"],
    "DEFAULT_THROTTLE_RATES": {"user": f"{env.whole('CALMWEB_API_REQUESTS_A_MINUTE', 1200)}/min"},
    "DEFAULT_SCHEMA_CLASS": "valuation.api.schema.Schema",
    "EXCEPTION_HANDLER": "valuation.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "calmweb",
    "VERSION": "1",
    "DESCRIPTION": "Everything the pages can do, under the same roles and the same audit trail.",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "SERVE_PERMISSIONS": ["valuation.api.access.HasRole"],
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # The validator is a service elsewhere, to which the page would send the schema's address.
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "docExpansion": "list"},
    "ENUM_NAME_OVERRIDES": {
        "JobStatus": "valuation.models.Job.Status",
        "VersionStatus": "valuation.models.AssumptionVersion.Status",
    },
}
