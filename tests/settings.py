import atexit
import gc
import os
import shutil
import tempfile

gc.set_threshold(20_000)  # As the `dwan` command does.

for name in [name for name in os.environ if name.startswith("DWAN_")]:
    del os.environ[name]
os.environ["DWAN_DATA_DIR"] = _folder = tempfile.mkdtemp(prefix="dwan-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)

from dwan_site.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
