"""Fuzzes one parser with atheris: python -m tests.fuzz.run multipart -max_total_time=60"""

import os
import sys
import tempfile
from pathlib import Path

import atheris
import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
OURS = ["annotations", "annotator", "cache_store", "dwan_wire"]
with atheris.instrument_imports(include=[*OURS, "email", "ijson", "markdown_it", "tinycss2"]):
    django.setup()
    from tests.fuzz.targets import FURTHER_STARTS, TARGETS

(target,) = (target for target in TARGETS if target.__name__ == sys.argv[1])
with tempfile.TemporaryDirectory() as corpus:
    for number, start in enumerate([TARGETS[target], *FURTHER_STARTS.get(target, [])]):
        Path(corpus, str(number)).write_bytes(start)
    atheris.Setup([sys.argv[0], corpus, "-timeout=5", "-rss_limit_mb=768", *sys.argv[2:]], target)
    atheris.Fuzz()
