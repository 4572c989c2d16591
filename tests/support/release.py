"""The released version, taken from git, for tests that compare the present one with it."""

import atexit
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.support.shared_data import ROOT

RELEASED = "5c7d4a2e2f09a75ed0b737fbc76f1f68f3a7899a"


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)


def _why_unavailable():
    if not shutil.which("git"):
        return "git is not installed"
    shallow = _git("rev-parse", "--is-shallow-repository")
    if shallow.returncode:
        return f"git finds no repository here ({shallow.stderr.decode().strip()})"
    if _git("cat-file", "-e", f"{RELEASED}^{{commit}}").returncode == 0:
        return None
    if shallow.stdout.strip() == b"true":
        return "this clone is shallow; `git fetch --unshallow` brings it"
    return "this repository does not have it"


@cache
def released_tree():
    """A folder with the released commit's files. Skips the test if they cannot be had."""
    if reason := _why_unavailable():
        pytest.skip(f"The released commit {RELEASED[:7]} is needed, but {reason}.")
    archive = _git("archive", "--format=tar", RELEASED)
    assert archive.returncode == 0, archive.stderr
    folder = Path(tempfile.mkdtemp(prefix="dwan-released-")).resolve()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    subprocess.run(["tar", "-xf", "-", "-C", folder], input=archive.stdout, check=True)
    return folder
