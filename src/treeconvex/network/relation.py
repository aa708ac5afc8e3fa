"""Binary relations as packed bit matrices, and how each form of constraint becomes one."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints, words_between
from treeconvex._labels import Label, brief
from treeconvex._native import natives
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick, ticking
from treeconvex.errors import InputError, TreeConvexError
from treeconvex.network._pack import packed, plain_positions
from treeconvex.network.domain import Domain

_CELLS_AT_ONCE = 1 << 16


class Relation(NamedTuple):
    """Row a is the `(columns + 7) // 8` bytes whose bit b says whether (a, b) is allowed."""

    rows: int
    columns: int
    bits: bytes

    def flags(self) -> Flags:
        """The relation as a boolean matrix."""
        packed = np.frombuffer(self.bits, np.uint8).reshape(self.rows, (self.columns + 7) // 8)
        return np.unpackbits(packed, axis=1, count=self.columns, bitorder="little").view(bool)


def memory_of(rows: int, columns: int) -> int:
    """The bytes that a relation takes while it is solved: whole words, in both directions."""
    return 8 * (rows * ((columns + 63) // 64) + columns * ((rows + 63) // 64))


def require_room(x: Domain, y: Domain) -> None:
    """Refuse a matrix that is past the limits."""
    x.require_values()
    y.require_values()
    what = f"a relation of {x.size:,} by {y.size:,} values"
    require("relation_memory", memory_of(x.size, y.size), what)


def _pack(flags: Any) -> bytes:
    return packed(np.ascontiguousarray(flags, bool).view(np.bool_), *flags.shape) or b""


def from_blocks(x: Domain, y: Domain, block: Callable[[slice], Any]) -> Relation:
    """Tabulate a few rows at a time, so that memory stays small and time limits are noticed."""
    require_room(x, y)
    if not x.size or not y.size:
        return Relation(x.size, y.size, b"")
    step = max(1, _CELLS_AT_ONCE // y.size)
    parts = []
    for first in range(0, x.size, step):
        tick()
        parts.append(_pack(block(slice(first, first + step))))
    return Relation(x.size, y.size, b"".join(parts))


def ask(predicate: Callable[..., object], *values: Label) -> bool | None:
    """Call a user's predicate, turning what it raises into an error that names the values."""
    try:
        answer = predicate(*values)
        return None if answer is None else bool(answer)
    except Exception as error:
        raise _failure(error, f"on ({', '.join(map(brief, values))})") from error


def _failure(error: Exception, where: str) -> Exception:
    if isinstance(error, TreeConvexError | MemoryError):
        return type(error)(str(error))
    return InputError(
        f"the predicate raised {type(error).__name__} ({error}) {where}; "
        "it is called on every combination of values, so it must answer for each"
    )


def from_predicate(
    x: Domain, y: Domain, predicate: Callable[[Any, Any], object]
) -> tuple[Relation, bool]:
    """Call the predicate once for each pair. Also says whether it ever returned None."""
    gave_none = False

    def row(a: Label) -> list[bool]:
        nonlocal gave_none
        tick()
        answers: list[bool] = []
        try:
            for b in y.values:
                answer = predicate(a, b)
                answers.append(True if answer else False)  # noqa: SIM210 (this is quicker)
                if answer is None:
                    gave_none = True
        except Exception as error:
            raise _failure(error, f"on ({brief(a)}, {brief(y.values[len(answers)])})") from error
        return answers

    relation = from_blocks(x, y, lambda rows: np.array([row(a) for a in x.values[rows]], bool))
    return relation, gave_none


def from_vectorized(x: Domain, y: Domain, predicate: Callable[[Any, Any], Any]) -> Relation:
    """Call the predicate once, on a column of x's values and a row of y's."""
    require_room(x, y)
    require("relation_memory", x.size * y.size, "the matrix from a vectorized predicate")
    try:
        answer = np.asarray(predicate(x.array[:, None], y.array[None, :]))
    except Exception as error:
        raise _failure(error, "on arrays of the values") from error
    if answer.ndim != 2 or answer.shape[0] not in (1, x.size) or answer.shape[1] not in (1, y.size):
        raise InputError(
            f"the vectorized predicate gave the shape {answer.shape}, not {(x.size, y.size)}; "
            "combine its arguments with NumPy operations such as &, | and =="
        )
    return from_matrix(x, y, np.broadcast_to(answer.astype(bool), (x.size, y.size)))


def from_matrix(x: Domain, y: Domain, matrix: Any) -> Relation:
    """Pack a matrix of booleans, or of zeros and ones."""
    shape = (x.size, y.size)
    if x.size * y.size > _CELLS_AT_ONCE:
        require_room(x, y)
    if type(matrix) is not np.ndarray:
        if hasattr(matrix, "columns"):
            matrix = aligned(x, y, matrix)
        try:
            matrix = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        except ValueError:
            raise InputError(f"the matrix has rows of unequal length; it needs {shape}") from None
    if matrix.shape != shape:
        if matrix.shape == (0,) and x.size == 0:
            return Relation(*shape, b"")
        raise InputError(
            f"the matrix has the shape {matrix.shape}, but the declared domains need {shape}: "
            "a row for each value of the first variable"
        )
    if matrix.dtype == bool and matrix.size <= _CELLS_AT_ONCE:
        matrix = np.ascontiguousarray(matrix)
    if (bits := packed(matrix, *shape)) is not None:
        return Relation(*shape, bits)
    return from_blocks(x, y, lambda rows: _ones(matrix[rows], rows.start))


def _ones(rows: Any, first: int) -> Any:
    ones = rows == 1
    for a, b in np.argwhere(~ones & (rows != 0))[:1].tolist():
        raise InputError(
            f"the matrix holds {brief(rows.item(a, b))} at [{first + a}][{b}]; use 0 and 1"
        )
    return ones


def aligned(x: Domain, y: Domain, frame: Any) -> Any:
    """A data frame's cells in the order of the domains, which its labels must spell."""
    cells = np.asarray(frame)
    if len(set(getattr(frame, "dtypes", ()))) > 1 and cells.dtype.kind in "fO":
        # Beside a wider column, a narrow float would be widened to another decimal.
        cells = np.array([natives(column) for _, column in frame.items()], object).T
    for axis, domain in enumerate((x, y)):
        given = frame.columns if axis else getattr(frame, "index", None)
        labels = natives(range(len(cells)) if given is None else given)
        positions = [domain.find(label) for label in labels]
        if None not in positions and len(set(positions)) == len(positions) == domain.size:
            cells = cells.take(np.argsort(np.array(positions, np.int64)), axis)
        elif labels != list(range(len(labels))):  # a frame without labels goes by position
            lines, which = ("columns", "second") if axis else ("rows", "first")
            raise InputError(
                f"the data frame's {lines} are labelled {brief(labels)}, which are not the values "
                f"of the {which} variable; relabel or transpose it, or pass .to_numpy()"
            )
    return cells


def from_positions(x: Domain, y: Domain, rows: Any, columns: Any, allowed: bool) -> Relation:
    """Allow just the listed positions, or all but them. Position -1 stands for every value."""
    order = np.argsort(rows, kind="stable")
    rows, columns = np.asarray(rows, np.int64)[order], np.asarray(columns, np.int64)[order]

    def block(span: slice) -> Any:
        # The spare last row and column are where the positions -1 land.
        flags = np.zeros((len(range(x.size)[span]) + 1, y.size + 1), bool)
        wild, first, end = np.searchsorted(rows, [0, span.start, span.stop])
        flags[-1, columns[:wild]] = flags[rows[first:end] - span.start, columns[first:end]] = True
        listed = flags[:-1, :-1] | flags[-1, :-1] | flags[:-1, -1:] | flags[-1, -1]
        return listed if allowed else ~listed

    return from_blocks(x, y, block)


def from_intervals(x: Domain, y: Domain, first: Ints, last: Ints) -> Relation:
    """Allow each row the columns from its `first` to its `last`."""
    starts, step = 64 * np.arange((y.size + 63) // 64), max(1, 2**22 // max(y.size, 1))
    parts = []
    for k in ticking(range(0, x.size, step), 1):
        low, high = first[k : k + step, None], np.minimum(last[k : k + step, None], y.size - 1)
        words = words_between(low - starts, high - starts)
        parts.append(words.view(np.uint8)[:, : (y.size + 7) // 8].tobytes())
    return Relation(x.size, y.size, b"".join(parts))


def from_pairs(x: Domain, y: Domain, pairs: Iterable[Any], allowed: bool) -> Relation:
    """Allow just the listed pairs of values, or all but them."""
    if not isinstance(pairs, Iterable):
        raise InputError(f"expected a collection of pairs, not {brief(pairs)}")
    require_room(x, y)
    if (plain := plain_positions(pairs, [x, y])) is not None:
        if x.size * y.size > _CELLS_AT_ONCE:
            return from_positions(x, y, plain[:, 0], plain[:, 1], allowed)
        flags = np.full((x.size, y.size), not allowed)
        flags[plain[:, 0], plain[:, 1]] = allowed
        return from_matrix(x, y, flags)
    rows, columns = [], []
    for count, pair in enumerate(pairs):
        try:
            ordered: Any = None if isinstance(pair, set | frozenset) else pair
            a, b = ordered
        except (TypeError, ValueError):
            raise InputError(f"{brief(pair)} is not an ordered pair of values") from None
        row, column = x.find(a), y.find(b)
        if row is None or column is None:
            value, which = (a, "first") if row is None else (b, "second")
            raise InputError(
                f"the pair {brief(pair)} has {brief(value)}, which is not in the domain of "
                f"the {which} variable; correct the pair or leave it out"
            )
        rows.append(row)
        columns.append(column)
        if count & 0xFFFF == 0:
            tick()
    return from_positions(x, y, rows, columns, allowed)


def different(x: Domain, y: Domain) -> Relation:
    """The pairs of unequal values."""
    require_room(x, y)
    rows = [i for i, key in enumerate(x.keys) if key in y.key_index]
    return from_positions(x, y, rows, [y.key_index[x.keys[i]] for i in rows], allowed=False)
