"""Integer domains as XCSP writes them: a list of integers and ranges."""

from itertools import pairwise

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.text import integer
from treeconvex.network.domain import Domain, values_of
from treeconvex.network.model import Model
from treeconvex.network.spans import Spans

_ALWAYS_LISTED = 1 << 12  # values in one domain
_MOST_LISTED = 1 << 21  # values in all the larger domains of a file
_BYTES_PER_VALUE = 128  # with the index that is made of them later


def span_of(token: str) -> range | None:
    """An integer, or `a..b`, as a range."""
    low, dots, high = token.partition("..")
    if "infinity" in token and dots:
        raise UnsupportedError(f"the infinite range {brief(token)} is not supported")
    first, last = integer(low), integer(high if dots else low)
    return None if first is None or last is None else range(first, last + 1)


class IntegerDomains:
    """A domain with holes is listed while there is room, as tables on it need.

    After that it is the range between its ends, and a restriction leaves the holes out.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._room = model, _MOST_LISTED
        self._known: dict[tuple[range, ...], Domain] = {}
        self._kept: dict[Domain, Spans] = {}

    def domain(self, text: str, what: str) -> Domain:
        """The domain that a text lists."""
        spans = []
        for token in text.split():
            if not (span := span_of(token)):
                raise InputError(
                    f"{brief(token)} in {what} is neither an integer nor a rising range"
                )
            spans.append(span)
        if tuple(spans) not in self._known:
            self._known[tuple(spans)] = self._new(spans, what)
        return self._known[tuple(spans)]

    def _new(self, spans: list[range], what: str) -> Domain:
        tick()
        model, count = self._model, sum(span.stop - span.start for span in spans)
        if spans and all(a.stop == b.start for a, b in pairwise(spans)):
            return model.domain_for(values_of(range(spans[0].start, spans[-1].stop), what))
        require("domain_size", count, what)
        is_compact = count > max(_ALWAYS_LISTED, 16 * len(spans))
        if is_compact and count > self._room:
            runs = _merged(spans)
            first = runs[0].start
            hull = Domain(values_of(range(first, runs[-1].stop), what))
            self._kept[hull] = Spans(range(run.start - first, run.stop - first) for run in runs)
            return hull
        self._room -= count if is_compact else 0
        model.take_memory(_BYTES_PER_VALUE * (count - len(spans)))
        return model.domain_for(tuple(dict.fromkeys(value for span in spans for value in span)))

    def declare(self, names: list[Label], domain: Domain) -> None:
        """Add variables, on a domain from here or from elsewhere."""
        self._model.declare(names, domain)
        for name in names if domain in self._kept else ():
            x = self._model.position(name)
            self._model.restrict(x, self._kept[domain], f"the domain of {name}")


def _merged(spans: list[range]) -> list[range]:
    runs: list[range] = []
    for span in sorted(spans, key=lambda span: span.start):
        if runs and span.start <= runs[-1].stop:
            runs[-1] = range(runs[-1].start, max(runs[-1].stop, span.stop))
        else:
            runs.append(span)
    return runs
