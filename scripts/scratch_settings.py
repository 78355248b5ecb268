"""The real settings, on a temporary data folder, for the tests and the type checker.

They are not in `tests`, because pyesg installs a package of that name, which mypy finds first.
"""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("CALMWEB_")]:
    del os.environ[name]
os.environ["CALMWEB_HOME"] = tempfile.mkdtemp(prefix="calmweb-tests-")
atexit.register(shutil.rmtree, os.environ["CALMWEB_HOME"], ignore_errors=True)

from calmweb.settings import *  # noqa: E402, F403
