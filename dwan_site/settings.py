"""Every DWAN_* variable is described in docs/settings.md."""

import re
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

from dwan_site import environment
from dwan_site.request_ids import add_request_id

DWAN_DATA_DIR = environment.data_dir()
DWAN_ORIGIN, DWAN_BASE_PATH = environment.base_url()
# For ids that are made outside a request. `dwan serve` tells its processes where it listens.
DWAN_STANDING_ORIGIN = DWAN_ORIGIN or environment.text("_DWAN_ADDRESS", "http://127.0.0.1:8000")
DWAN_THREADS = environment.number("DWAN_THREADS", 8)

DWAN_SILENCE_SECONDS = environment.number("DWAN_SILENCE_SECONDS", 60, maximum=10**6)
DWAN_MAX_DOCUMENT_BYTES = environment.number("DWAN_MAX_DOCUMENT_BYTES", 5 * 2**20)
DWAN_MAX_NESTING = environment.number("DWAN_MAX_NESTING", 100, maximum=200)
DWAN_MAX_TARGETS = environment.number("DWAN_MAX_TARGETS", 1000)
DWAN_MAX_LINK_BYTES = environment.number("DWAN_MAX_LINK_BYTES", 16 * 2**10)
DWAN_MAX_FILE_BYTES = environment.number("DWAN_MAX_FILE_BYTES", 200 * 2**20)
DWAN_MAX_PAGE_BYTES = environment.number("DWAN_MAX_PAGE_BYTES", 30 * 2**20)
DWAN_MAX_PDF_PAGES = environment.number("DWAN_MAX_PDF_PAGES", 5000)
DWAN_CACHE_BYTES = environment.number("DWAN_CACHE_BYTES", 2**30)
DWAN_MAX_UNPACKED_BYTES = environment.number("DWAN_MAX_UNPACKED_BYTES", 4 * 2**30)
DWAN_MAX_ACCOUNT_BYTES = environment.number("DWAN_MAX_ACCOUNT_BYTES", 20 * 2**30)
DWAN_PARSE_SECONDS = environment.number("DWAN_PARSE_SECONDS", 30, maximum=3600)
DWAN_PARSE_MEMORY_BYTES = environment.number("DWAN_PARSE_MEMORY_BYTES", 2**30)
DWAN_XPATH_SECONDS = environment.number("DWAN_XPATH_SECONDS", 5)
DWAN_SPARQL_SECONDS = environment.number("DWAN_SPARQL_SECONDS", 10, maximum=3600)
DWAN_SPARQL_MEMORY_BYTES = environment.number("DWAN_SPARQL_MEMORY_BYTES", 512 * 2**20)

DWAN_CAPTURE_NEW_TARGETS = environment.flag("DWAN_CAPTURE_NEW_TARGETS")
DWAN_RECHECK_HOURS = environment.number("DWAN_RECHECK_HOURS", 0, maximum=100_000, minimum=0)
DWAN_CHROMIUM = environment.program("DWAN_CHROMIUM")
DWAN_FETCH_ALLOW = environment.networks("DWAN_FETCH_ALLOW")
DWAN_FETCH_SECONDS = environment.number("DWAN_FETCH_SECONDS", 30, maximum=600)
DWAN_FETCHES_PER_HOUR = environment.number("DWAN_FETCHES_PER_HOUR", 200)
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}

DWAN_RECORD_TYPES = environment.path("DWAN_RECORD_TYPES")
DWAN_RECORD_SCHEMAS = environment.paths("DWAN_RECORD_SCHEMAS")
DWAN_RECORD_AUTHORITY = environment.text("DWAN_RECORD_AUTHORITY", "DWAN")
DWAN_RECORD_NAMESPACE = environment.text("DWAN_RECORD_NAMESPACE", "AnnoSys")
DWAN_MAIL_RECORD_CONTACTS = environment.flag("DWAN_MAIL_RECORD_CONTACTS")

DEBUG = environment.flag("DWAN_DEBUG")
SECRET_KEY = environment.secret_key(DWAN_DATA_DIR)

ALLOWED_HOSTS = environment.words("DWAN_ALLOWED_HOSTS")
if DWAN_ORIGIN:
    _host = urlsplit(DWAN_ORIGIN).hostname or ""
    ALLOWED_HOSTS += [f"[{_host}]" if ":" in _host else _host, "localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS = ALLOWED_HOSTS or ["*"]

INSTALLED_APPS = [
    "dwan_site",
    "principals",
    "annotations",
    "cache_store",
    "notebooks",
    "records",
    "subscriptions",
    "annotator",
    "axes",
    "corsheaders",
    "django_tasks",
    "django_tasks_db",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]

MIDDLEWARE = [
    "dwan_site.observing.observe",
    "dwan_site.middleware.note_account",
    "dwan_site.middleware.forgive_double_slash",
    "dwan_site.middleware.assume_https",
    "django.middleware.security.SecurityMiddleware",
    "corsheaders.middleware.CorsMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "dwan_site.middleware.PageMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "principals.sso.shibboleth.ShibbolethMiddleware",
    "dwan_site.middleware.LazyMessages",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

ROOT_URLCONF = "dwan_site.urls"
WSGI_APPLICATION = "dwan_site.wsgi.application"
APPEND_SLASH = False

DWAN_TEMPLATE_DIRS = environment.paths("DWAN_TEMPLATE_DIR")
_LOADERS = ["dwan_site.template_loader.Loader", "django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [*DWAN_TEMPLATE_DIRS, Path(__file__).resolve().parent.parent / "templates"],
        "OPTIONS": {
            "loaders": [("django.template.loaders.cached.Loader", _LOADERS)],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "dwan_site.context.page",
            ],
        },
    },
]

# Each worker keeps parts of pages under all that they show, so none can be stale or another's.
# What an operator's own templates show is not known, so with those nothing is kept.
_FRAGMENTS = "dummy.DummyCache" if DWAN_TEMPLATE_DIRS else "locmem.LocMemCache"
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
    "template_fragments": {
        "BACKEND": f"django.core.cache.backends.{_FRAGMENTS}",
        "LOCATION": "fragments",
        "OPTIONS": {"MAX_ENTRIES": 2000},
    },
}

DATABASES = {"default": environment.database(DWAN_DATA_DIR)}
DWAN_TRANSACTION_POOLING = environment.optional_flag("DWAN_TRANSACTION_POOLING")
DWAN_PREPARE_STATEMENTS = not DWAN_TRANSACTION_POOLING
DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = not DWAN_PREPARE_STATEMENTS
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES = {
    "default": environment.file_storage(DWAN_DATA_DIR),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = DWAN_DATA_DIR / "tmp"
# A view that takes a file adds its own handler, so none is spooled to disk for a stranger.
FILE_UPLOAD_HANDLERS: list[str] = []
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_MEMORY_SIZE = DWAN_MAX_DOCUMENT_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = 1000 + 10 * DWAN_MAX_TARGETS

STATIC_URL = f"{DWAN_BASE_PATH}/static/"
# Served from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "principals.Principal"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "principals.backends.PasswordBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}"}
    for name in ("MinimumLengthValidator", "CommonPasswordValidator", "NumericPasswordValidator")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"

DWAN_REGISTRATION = environment.choice("DWAN_REGISTRATION", "approval", "open", "domains", "off")
DWAN_REGISTRATION_DOMAINS = [
    domain.lower().removeprefix("@") for domain in environment.words("DWAN_REGISTRATION_DOMAINS")
]
if DWAN_REGISTRATION == "domains":
    environment.require("DWAN_REGISTRATION_DOMAINS", because="DWAN_REGISTRATION=domains")

globals().update(_mail_server := environment.mail_server())
DWAN_SENDS_MAIL = bool(_mail_server)
DEFAULT_FROM_EMAIL = environment.text("DWAN_EMAIL_FROM", f"dwan@{urlsplit(DWAN_ORIGIN).hostname}")
EMAIL_TIMEOUT = 10
DWAN_MAILS_PER_HOUR = environment.number("DWAN_MAILS_PER_HOUR", 20)
DWAN_DIGEST_HOUR = environment.number("DWAN_DIGEST_HOUR", 6, minimum=0, maximum=23)

DWAN_TRUSTED_PROXIES = environment.networks("DWAN_TRUSTED_PROXIES")

DWAN_LOCKOUT_MINUTES = environment.number("DWAN_LOCKOUT_MINUTES", 15, maximum=10**6)
AXES_FAILURE_LIMIT = environment.number("DWAN_LOCKOUT_ATTEMPTS", 10)
AXES_COOLOFF_TIME = timedelta(minutes=DWAN_LOCKOUT_MINUTES)
# By login and address together, so that a stranger cannot lock a researcher out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_USERNAME_CALLABLE = "principals.passwords.lockout_name"
AXES_CLIENT_IP_CALLABLE = "principals.proxies.client_address"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False

DWAN_SSO_NEEDS_APPROVAL = environment.flag("DWAN_SSO_NEEDS_APPROVAL")

DWAN_OIDC_ISSUER = environment.text("DWAN_OIDC_ISSUER")
DWAN_OIDC_NAME = environment.text("DWAN_OIDC_NAME", "your institution")
if DWAN_OIDC_ISSUER:
    environment.require("DWAN_OIDC_CLIENT_ID", because="DWAN_OIDC_ISSUER")
    environment.require("DWAN_OIDC_CLIENT_SECRET", because="DWAN_OIDC_ISSUER")
    AUTHENTICATION_BACKENDS.insert(0, "principals.sso.oidc.OIDCBackend")
OIDC_RP_CLIENT_ID = environment.text("DWAN_OIDC_CLIENT_ID")
OIDC_RP_CLIENT_SECRET = environment.text("DWAN_OIDC_CLIENT_SECRET")
OIDC_RP_SIGN_ALGO = environment.text("DWAN_OIDC_ALGORITHM", "RS256")
OIDC_RP_SCOPES = "openid email profile"
OIDC_USE_PKCE = True
OIDC_TIMEOUT = 10

DWAN_SHIBBOLETH = environment.flag("DWAN_SHIBBOLETH")
DWAN_SHIBBOLETH_LOGIN_URL = environment.text("DWAN_SHIBBOLETH_LOGIN_URL")
DWAN_SHIBBOLETH_URL_ENCODED = environment.flag("DWAN_SHIBBOLETH_URL_ENCODED")
DWAN_SHIBBOLETH_HEADERS = {
    "id": environment.text("DWAN_SHIBBOLETH_ID_HEADER", "eppn"),
    "name": environment.text("DWAN_SHIBBOLETH_NAME_HEADER", "displayName"),
    "email": environment.text("DWAN_SHIBBOLETH_EMAIL_HEADER", "mail"),
}
if DWAN_SHIBBOLETH:
    environment.require("DWAN_TRUSTED_PROXIES", because="DWAN_SHIBBOLETH")

SESSION_ENGINE = "principals.sessions"
# ELAN drops a cookie that has an `expires` attribute.
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
CSRF_COOKIE_AGE = None
SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = DWAN_BASE_PATH or "/"
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = DWAN_ORIGIN.startswith("https:")
CSRF_TRUSTED_ORIGINS = [DWAN_ORIGIN] if DWAN_ORIGIN else []
SECURE_REDIRECT_EXEMPT = [r"(^|/)(healthz|readyz)\Z"]
CSRF_FAILURE_VIEW = "dwan_site.views.csrf_failure"
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0

# Cookies are never allowed across origins, so such a page needs a token.
CORS_ALLOWED_ORIGINS = environment.origins("DWAN_CORS_ORIGINS")
DWAN_EXTENSION_ORIGINS = r"(chrome|moz)-extension://[\w-]+\Z"
CORS_ALLOWED_ORIGIN_REGEXES = [DWAN_EXTENSION_ORIGINS]
DWAN_EMBED_ORIGINS = environment.origins("DWAN_EMBED_ORIGINS")
CORS_URLS_REGEX = rf"^{re.escape(DWAN_BASE_PATH)}/(api|w3c)/"
CORS_ALLOW_METHODS = ["DELETE", "GET", "HEAD", "OPTIONS", "POST", "PUT"]
CORS_ALLOW_HEADERS = [
    *("accept", "authorization", "content-type", "if-match", "if-none-match"),
    *("prefer", "range", "slug", "x-requested-with", "accept-datetime"),
]
CORS_EXPOSE_HEADERS = [
    *("Accept-Post", "Allow", "Content-Location", "Content-Range", "ETag"),
    *("Link", "Location", "Preference-Applied", "Vary", "DWAN-Warning", "Memento-Datetime"),
]

SILENCED_SYSTEM_CHECKS = [
    # HSTS for subdomains, and preloading, bind hosts that are not ours to decide for.
    "security.W005",
    "security.W021",
    # principals.passwords answers a lockout itself, in the form that each door needs.
    "axes.W002",
]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "principals.authentication.BearerAuthentication",
        "principals.authentication.BasicAuthentication",
        "principals.authentication.CookieAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "EXCEPTION_HANDLER": "dwan_wire.http.viewsets.handle_exception",
}

TIME_ZONE = "UTC"
LANGUAGE_CODE = "en-gb"
USE_I18N = False

DWAN_ACCESS_LOG = environment.flag("DWAN_ACCESS_LOG")
DWAN_METRICS_TOKEN = environment.text("DWAN_METRICS_TOKEN")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s [%(request_id)s] %(name)s: %(message)s"}
    },
    "filters": {
        "request_id": {"()": "django.utils.log.CallbackFilter", "callback": add_request_id}
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": "plain",
            "filters": ["request_id"],
        }
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    # A refused request is the client's business, and it was told why.
    "loggers": {
        "django": {"handlers": []},
        "dwan.access": {"level": "INFO"},
        "axes": {"level": "ERROR"},
        "pypdf": {"level": "CRITICAL"},  # It reports each quirk of an uploaded file.
        "django.request": {"level": "ERROR"},
        "django.security": {"level": "CRITICAL"},
    },
}
