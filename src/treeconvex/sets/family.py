"""The one gate through which a user's sets become flat arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from treeconvex._arrays import Ints, gather
from treeconvex._labels import Label, brief, sort_key
from treeconvex._runtime.caveats import caution
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError, ReadWarning
from treeconvex.sets._cardinality import Recogniser
from treeconvex.sets._intern import Interner, is_clean

Sets = Iterable[Iterable[Label]] | Any
"""An iterable of iterables, a mapping from names to those, a sparse matrix or a boolean array."""


@dataclass(frozen=True)
class Family:
    """Set s holds the elements `items[start[s]:start[s + 1]]`, each an index into `labels`."""

    start: Ints
    items: Ints
    labels: Sequence[Label]

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, s: int) -> Ints:
        return self.items[self.start[s] : self.start[s + 1]]

    def recogniser(self) -> Recogniser:
        """The kernel, loaded with this family."""
        return Recogniser(self.start, self.items, len(self.labels))

    def searched(self) -> Recogniser:
        """The kernel after its maximum cardinality search."""
        recogniser = self.recogniser()
        recogniser.search()
        return recogniser

    def dual(self) -> "Family":
        """For each element, the positions of the sets that hold it."""
        recogniser = self.recogniser()
        recogniser.transpose()
        start = np.asarray(recogniser.holder_start)[: len(self.labels) + 1]
        return Family(start, np.asarray(recogniser.holders), range(len(self)))

    def take(self, sets: Ints) -> "Family":
        """A subfamily, over the same labels."""
        start, indices = gather(self.start, sets)
        return Family(start, self.items[indices], self.labels)

    def compact(self) -> "Family":
        """The same sets without the labels that none of them holds."""
        if len(self.labels) <= len(self.items):  # then flags are quicker than sorting
            is_used = np.bincount(self.items, minlength=len(self.labels)) > 0
            used, items = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[self.items]
        else:
            used, items = np.unique(self.items, return_inverse=True)
        return Family(self.start, items.astype(np.int32), self.labelled(used))

    def labelled(self, elements: Ints) -> list[Label]:
        """The labels of some elements."""
        return list(map(self.labels.__getitem__, elements.tolist()))

    def matrix(self) -> Any:
        """A SciPy sparse matrix with a row for each set."""
        from scipy.sparse import csr_array

        ones = np.ones(len(self.items), np.int32)
        shape = (len(self), len(self.labels))
        return csr_array((ones, self.items, self.start), shape=shape, copy=True)


def as_family(sets: Sets, *, keep: bool = True) -> Family:
    """Validate and pack `sets`.

    With `keep`, the family may outlive the call: it shares no memory with the input, and its
    numbering does not depend on hashes. A bare verdict needs neither.
    """
    if hasattr(sets, "tocsr"):
        return _from_sparse(sets, keep)
    if isinstance(sets, np.ndarray) and sets.ndim == 2:
        if 0 in sets.strides:  # a broadcast array is far larger than the memory that it takes
            require("relation_memory", sets.size, "the matrix")
        if sets.dtype == bool:
            return from_flags(np.asarray(sets), range(sets.shape[1]))
        if sets.shape[1] > 2 and sets.size and np.isin(sets, (0, 1)).all():
            raise InputError(
                "an array of 0s and 1s could be a matrix or rows of elements; "
                "pass array.astype(bool) for a matrix, or array.tolist() for rows"
            )
    if isinstance(sets, Mapping):
        sets = sets.values()
    if hasattr(sets, "columns"):
        raise InputError(
            "the sets came in a data frame; pass .to_numpy(bool) for a matrix, "
            "or .values.tolist() for rows of elements"
        )
    if not isinstance(sets, Iterable) or isinstance(sets, str | bytes):
        raise InputError(f"expected a collection of sets, not {brief(sets)}")
    listed: list[Any] = list(sets)
    start, items, labels, unordered = Interner().read(listed)
    if len(labels) <= 2 and _is_matrix(listed, labels):
        return from_flags(np.array(listed, bool), range(len(listed[0])))
    family = Family(start, items, labels)
    if keep and unordered and any(type(label) is not int for label in labels):
        return _sorted(family)
    return family


def names_of(sets: Sets) -> Sequence[Label] | None:
    """The keys of a mapping, or the names that a file gave its sets."""
    if isinstance(sets, Mapping):
        return list(sets)
    names: Sequence[Label] | None = getattr(sets, "names", None)
    return names if isinstance(sets, list) and len(names or ()) == len(sets) else None


def _is_matrix(rows: list[Any], labels: list[Label]) -> bool:
    """Whether the rows are of booleans that repeat, as no set's elements do."""
    if not labels or not set(labels) <= {0, 1}:
        return False
    if not all(hasattr(row, "__len__") and not isinstance(row, bytes) for row in rows):
        return False
    if all(len(set(row)) == len(row) for row in rows):
        return False
    widths = set(map(len, rows))
    if not all(isinstance(label, bool | np.bool_) for label in labels):
        if len(widths) == 1 and min(len(rows), *widths) > 2 and len(labels) == 2:
            remedy = "if they are a matrix, pass numpy.array(rows, bool)"
            caution(f"the rows are taken as sets of 0 and 1; {remedy}", ReadWarning)
        return False
    if len(widths) > 1:
        raise InputError("the rows of booleans differ in length; pass a matrix, or a set for each")
    return True


def from_flags(flags: Any, labels: Sequence[Label]) -> Family:
    """The rows of a boolean matrix."""
    rows, columns = np.nonzero(flags)
    start = np.searchsorted(rows, np.arange(len(flags) + 1)).astype(np.int64)
    return Family(start, columns.astype(np.int32), labels)


def groups_of(sets: Ints, component: Ints) -> list[Ints]:
    """Some sets, split by the component of each, with the smallest groups first."""
    order = np.argsort(component, kind="stable")
    ends = np.flatnonzero(np.diff(component[order])) + 1
    return sorted(np.split(sets[order], ends), key=len) if len(sets) else []


def _from_sparse(matrix: Any, keep: bool) -> Family:
    if matrix.ndim != 2 or max(matrix.shape) >= 2**31 - 2:
        raise InputError(f"a sparse matrix needs two dimensions below 2^31, not {matrix.shape}")
    matrix = matrix.tocsr()
    for _ in range(2):
        start = matrix.indptr.astype(np.int64)
        items = matrix.indices[: start[-1]]
        items = items.astype(np.int32, order="C", copy=keep or not items.flags.writeable)
        if matrix.data.all() and is_clean(start, items, matrix.shape[1]):
            return Family(start, items, range(matrix.shape[1]))
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    raise InputError("the sparse matrix has a column index outside its shape; rebuild it")


def _sorted(family: Family) -> Family:
    keys = [sort_key(label) for label in family.labels]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    twice = family.dual().take(order).dual()
    return Family(twice.start, twice.items, family.labelled(order))
