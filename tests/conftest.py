import os
import signal
import time
from functools import partial
from itertools import count

import pytest
from hypothesis import settings

from tests.browser import browse as browse

common = {
    "deadline": None,
    "database": None,
    "report_multiple_bugs": False,
}
settings.register_profile("quick", max_examples=100, derandomize=True, **common)
settings.register_profile("long", max_examples=3000, derandomize=False, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A job that a shell runs in the background ignores Ctrl-C, and so would the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def counted_clock(monkeypatch):
    """Time passes only when it is looked at, as each tick does, and then by a millisecond.

    So a time limit is a limit on work, and is the same on every machine.
    """
    monkeypatch.setattr(time, "monotonic", partial(next, count(0, 0.001)))
