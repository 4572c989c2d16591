#!/usr/bin/env python3
"""Django's command line, installed as `dwan`."""

import atexit
import gc
import os
import sys
from importlib.metadata import version

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError


def main() -> None:
    if sys.argv[1:] in (["--version"], ["version"]):
        print(version("dwan"))
        return
    # Nearly all that start-up makes lasts, so looking for garbage then or at exit only takes time.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dwan_site.settings")
    try:
        # Imported first because Django answers a bad setting with "Unknown command".
        __import__(os.environ["DJANGO_SETTINGS_MODULE"])
        execute_from_command_line()
    except ImproperlyConfigured as error:
        sys.exit(f"DWAN is not set up correctly: {error}")
    except OperationalError as error:
        sys.exit(f"The database cannot be used: {error}")


if __name__ == "__main__":
    main()
