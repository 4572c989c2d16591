"""Fuzzes one parser with atheris: python -m tests.fuzz.run multipart -max_total_time=60"""

import os
import re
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
starts = [TARGETS[target], *FURTHER_STARTS.get(target, [])]
with tempfile.TemporaryDirectory() as corpus, tempfile.NamedTemporaryFile("w") as dictionary:
    for number, start in enumerate(starts):
        Path(corpus, str(number)).write_bytes(start)
    # Parsers in C and Rust report no coverage. Without these, inputs would shrink to a few bytes.
    for word in set(re.findall(rb'<[^<>]{1,60}>|"[^"]{1,60}"|[\w-]{3,60}', b" ".join(starts))):
        print('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"', file=dictionary, flush=True)
    options = ["-keep_seed=1", "-len_control=0", f"-dict={dictionary.name}"]
    limits = ["-timeout=5", "-rss_limit_mb=768"]
    atheris.Setup([sys.argv[0], corpus, *options, *limits, *sys.argv[2:]], target)
    atheris.Fuzz()
