"""The server as it ships, with the baseline view beside its own."""

from dwan_site.settings import *  # noqa: F403

ROOT_URLCONF = "bench.baseline"
