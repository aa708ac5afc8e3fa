import os
import signal

from hypothesis import settings

from tests.browser import browse as browse

common = {
    "deadline": None,
    "database": None,
    "report_multiple_bugs": False,
}
settings.register_profile("quick", max_examples=150, derandomize=True, **common)
settings.register_profile("long", max_examples=3000, derandomize=False, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A job that a shell runs in the background ignores Ctrl-C, and so would the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)
