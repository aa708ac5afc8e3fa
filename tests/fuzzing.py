"""Only treeconvex's own errors may escape a reader. For a long run: python tests/fuzzing.py."""

import sys
import warnings
from contextlib import suppress

from clean_files import SAMPLES, read
from support import named

import treeconvex as tc

SMALL = {
    "domain_size": 200,
    "variables": 200,
    "relation_memory": 1 << 22,
    "decompressed_size": 1 << 20,
}


def feed(name, data):
    with suppress(tc.TreeConvexError), tc.limits(**SMALL), warnings.catch_warnings(action="ignore"):
        thing = read(name, named(data, name))
        if isinstance(thing, tc.Network):
            tc.solve(thing, time_limit=0.1)


if __name__ == "__main__":
    import tempfile
    from pathlib import Path

    import atheris

    names = list(SAMPLES)
    with atheris.instrument_imports(include=["treeconvex"]):
        for name, text in SAMPLES.items():
            feed(name, text)
    with tempfile.TemporaryDirectory() as corpus:
        for number, text in enumerate(SAMPLES.values()):
            Path(corpus, str(number)).write_bytes(bytes([number]) + text.encode())
        atheris.Setup(
            [*sys.argv, corpus], lambda data: data and feed(names[data[0] % len(names)], data[1:])
        )
        atheris.Fuzz()
