import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fuzzing import GLOBALS, SAMPLES, feed, read
from tests.randomness import randoms

JUNK = [
    *"()[]{}<>,;.:%#*-\"'\\\n\t\0 ",
    "",
    "0",
    "-1",
    "9" * 30,
    "9" * 5000,
    "1e999",
    "..",
    "%...",
    "²",
    "٣",
]
JUNK += ["null", "true", "[]", "{}", "1.5", "set(", "x[]", "0x9"]


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
def test_the_seeds_are_clean():
    for name, text in (SAMPLES | GLOBALS).items():
        assert read(name, text) is not None


@pytest.mark.parametrize("name", [*SAMPLES, "globals.xml"])
@given(rng=randoms, noise=st.binary(max_size=20))
def test_only_our_errors_escape(name, rng, noise):
    """The assertion is in `feed`: any other exception fails the test."""
    text = SAMPLES.get(name) or rng.choice(list(GLOBALS.values()))
    original = re.findall(r'"[^"]*"|\w+|\W', text)
    for _ in range(3):
        tokens = list(original)
        for _ in range(rng.randint(1, 3)):
            k = rng.randrange(len(tokens))
            tokens[k : k + rng.choice([0, 1, 1, 3])] = [rng.choice(rng.choice([JUNK, original]))]
        feed(name, "".join(tokens))
    data = text.encode()
    feed(name, data[: rng.randrange(len(data))] + noise)
    feed(name, noise)


@pytest.mark.parametrize("name", [*SAMPLES, "globals.xml"])
def test_a_number_with_more_digits_than_python_converts(name):
    for text in [SAMPLES[name]] if name in SAMPLES else GLOBALS.values():
        for number in re.finditer("[0-9]+", text):
            feed(name, text[: number.start()] + "9" * 5000 + text[number.end() :])
