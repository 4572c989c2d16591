import os

import pytest

from tests.support.shared_data import ROOT


def node_module(path):
    found = ROOT / "node_modules" / path
    if not found.exists():
        assert not os.environ.get("CI"), f"CI must install {path}"
        pytest.skip("the npm packages are not installed; run `make node_modules`")
    return found
