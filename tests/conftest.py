import os
import signal
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# Test processes run side by side, and threads of BLAS would only contend.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts background jobs with Ctrl-C ignored, and the tests that press it need it back.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def corpus():
    """The folder of reference problems; cases that need it are skipped without one."""
    folder = os.environ.get("BENSON_CORPUS")
    if not folder:
        pytest.skip("BENSON_CORPUS is not set")
    return Path(folder)
