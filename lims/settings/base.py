"""Settings. What a lab may set comes from the environment; docs/operation.md lists it."""

import warnings
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.utils.translation import gettext_lazy

from lims import __version__
from lims.core import addresses, limits
from lims.settings import backups, environment, mail, sqlite, variables

variables.forget_blanks()
env = environ.Env()
PACKAGE_DIR = Path(__file__).resolve().parents[1]
DATA_DIR = environment.data_dir()

DEBUG = False
SECRET_KEY = environment.secret_key()

# The address that people type. It settles the allowed host, TLS and the address in QR codes.
LIMS_URL = variables.address("LIMS_URL", "http://127.0.0.1:8000")
_address = urlsplit(LIMS_URL)
ALLOWED_HOSTS = [addresses.bracketed(_address.hostname or ""), "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [LIMS_URL]
if _address.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
else:
    SECURE_CROSS_ORIGIN_OPENER_POLICY = None  # browsers refuse it without TLS

# Modules with a PROCEDURES tuple, to be offered beside the built-in ones.
LIMS_PROCEDURES = env.list("LIMS_PROCEDURES", default=[])
LIMS_IDLE_MINUTES = variables.whole_number("LIMS_IDLE_MINUTES", 30)
LIMS_RENDER_SECONDS = variables.whole_number("LIMS_RENDER_SECONDS", 120)
LIMS_REQUESTS_PER_MINUTE = variables.whole_number(
    "LIMS_REQUESTS_PER_MINUTE", limits.REQUESTS_PER_MINUTE, most=10**18
)
LIMS_WORKERS = variables.whole_number("LIMS_WORKERS", 2, least=0, most=256)  # 0 is one for each core
WEB_CONCURRENCY = variables.whole_number("WEB_CONCURRENCY", 2, most=256)

LIMS_BACKUP_DIR = backups.folder(DATA_DIR)
LIMS_BACKUP_KEEP = backups.keep()
LIMS_BACKUP_AT = backups.hour()
LIMS_BACKUP_PASSPHRASE = backups.passphrase()

# None leaves mail off.
LIMS_SMTP = mail.server()
LIMS_MAIL_FROM = mail.sender(LIMS_SMTP, _address.hostname or "")
LIMS_MAIL_PER_MINUTE = variables.whole_number("LIMS_MAIL_PER_MINUTE", 60)

INSTALLED_APPS = [
    "operations",
    "operations.upgrade",
    "orders",
    "certificates",
    "certificates.layouts",
    "lims.mail",
    "lims.webhooks",
    "lims.imports",
    "lims.checks",
    "lims.calibrations",
    "lims.instruments",
    "lims.lab",
    "lims.batches",
    "lims.procedures",
    "lims.workbooks",
    "lims.accounts",
    "lims.attachments",
    "lims.audit",
    "lims.web",
    "lims.core",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "csp",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "lims.web.middleware.RefusalMiddleware",
    "lims.web.repeats.middleware.SendOnceMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "lims.accounts.middleware.SignInMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "lims.urls"
WSGI_APPLICATION = "lims.wsgi.application"
CSRF_FAILURE_VIEW = "lims.web.refusals.csrf_failure"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [environment.ASSETS / "templates", PACKAGE_DIR.parent / "compatibility" / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "lims.lab.context.laboratory",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "lims.web.templatetags.common",
                "lims.web.templatetags.form_keys",
            ],
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
STATIC_URL = "/static/"
# Each app has a folder, and all are served under /static/lims/.
STATICFILES_DIRS = [
    ("lims", folder) for folder in sorted((environment.ASSETS / "static").iterdir()) if folder.is_dir()
]
# Served from the packages themselves, so that no install needs a collectstatic step.
WHITENOISE_USE_FINDERS = True

_database: dict[str, Any] = variables.database("DATABASE_URL") or {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": str(DATA_DIR / environment.DATABASE_FILE),
}
if "sqlite" in _database["ENGINE"]:
    _database["OPTIONS"] = sqlite.options()
else:
    _database.setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DATABASES = {"default": _database | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Without a broker of its own, a lab's tasks pass through this folder.
BROKER_DIR = DATA_DIR / "broker"
CELERY_BROKER_URL = variables.broker("CELERY_BROKER_URL", "filesystem://localhost")

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
] + [{"NAME": "lims.accounts.passwords.OwnNameValidator"}]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
if (
    environment.is_demo()
):  # cookies ignore the port, so it would sign people out of a real lab on this computer
    SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "demo_sessionid", "demo_csrftoken"
    MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
SESSION_COOKIE_AGE = LIMS_IDLE_MINUTES * 60
AXES_FAILURE_LIMIT = limits.WRONG_PASSWORDS
AXES_COOLOFF_TIME = limits.LOCKOUT
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_CALLABLE = "lims.accounts.views.locked_out"
AXES_USERNAME_CALLABLE = "lims.accounts.sign_ins.lockout_name"
AXES_VERBOSE = False
# By account alone: behind a proxy a whole lab has one address, and a guesser can change theirs.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}
DATA_UPLOAD_MAX_MEMORY_SIZE = limits.BODY_BYTES

LANGUAGE_CODE = "zh-hans"
LANGUAGES = [("zh-hans", "中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "lims.formats"
TIME_ZONE = variables.time_zone("LIMS_TIME_ZONE", "Asia/Shanghai")
USE_TZ = True

FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("All")
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["lims.accounts.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["lims.web.api.permissions.HasRight"],
    "DEFAULT_THROTTLE_CLASSES": ["lims.web.api.permissions.RateLimit"],
    "DEFAULT_PARSER_CLASSES": ["lims.web.api.parsers.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "lims.web.api.parsers.OwnContentType",
    "DEFAULT_FILTER_BACKENDS": [
        "django_filters.rest_framework.DjangoFilterBackend",
        "lims.web.api.pagination.StableOrdering",
    ],
    "DEFAULT_PAGINATION_CLASS": "lims.web.api.pagination.Cursor",
    "DEFAULT_SCHEMA_CLASS": "lims.web.api.schema.Schema",
    "EXCEPTION_HANDLER": "lims.web.api.problems.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Calibration LIMS",
    "DESCRIPTION": "Registers, sessions and certificates. Numbers travel as decimal strings; errors are RFC 9457 problems.",
    "VERSION": __version__,
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [
        "lims.web.api.schema.add_problems",
        "lims.calibrations.api.schema.add_procedures",
    ],
}

# pyHanko imports a deprecated name that sealing does not use; a lab can do nothing about it.
warnings.filterwarnings("ignore", message="DSA is deprecated")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
