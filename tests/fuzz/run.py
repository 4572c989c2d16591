"""Fuzzes one parser with atheris: python -m tests.fuzz.run multipart -max_total_time=60"""

import os
import sys
import tempfile
from pathlib import Path

import atheris
import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
with atheris.instrument_imports(include=["annotations", "cache_store", "dwan_wire", "email"]):
    django.setup()
    from tests.fuzz.targets import TARGETS

(target,) = (target for target in TARGETS if target.__name__ == sys.argv[1])
with tempfile.TemporaryDirectory() as corpus:
    Path(corpus, "start").write_bytes(TARGETS[target])
    atheris.Setup([sys.argv[0], corpus, "-timeout=5", *sys.argv[2:]], target)
    atheris.Fuzz()
