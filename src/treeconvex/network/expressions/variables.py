"""A NumPy array of expressions, on which comparisons are elementwise and give rules."""

import operator
from typing import Any

import numpy as np

from treeconvex.network.expressions._expression import Expression, applied
from treeconvex.network.expressions.functions import element

# On objects NumPy would ask each result whether it is true, which no rule can tell yet.
_FUNCTIONS: dict[Any, Any] = {
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.logical_and: operator.and_,
    np.logical_or: operator.or_,
    np.logical_not: operator.invert,
    np.minimum: lambda *pair: applied("min", pair),
    np.maximum: lambda *pair: applied("max", pair),
}
_ELEMENTWISE = {
    ufunc: np.frompyfunc(function, ufunc.nin, 1, identity=None)
    for ufunc, function in _FUNCTIONS.items()
}


class Variables(np.ndarray[Any, Any]):
    """What `Network.add_array` gives, and what arithmetic and comparisons on that give."""

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = tuple(map(_plain, options["out"]))
        if ufunc in _ELEMENTWISE:
            options.pop("dtype", None)  # `all` and `any` ask for booleans
        run = getattr(_ELEMENTWISE.get(ufunc, ufunc), method)
        result = run(*map(_plain, inputs), **options)
        return result.view(Variables) if isinstance(result, np.ndarray) else result

    def __getitem__(self, key: Any) -> Any:
        """A variable, or an array of them, may stand for any index."""
        keys = key if isinstance(key, tuple) else (key,)
        axes = [k for k, own in enumerate(keys) if isinstance(own, Expression | Variables)]
        if not axes:
            return super().__getitem__(key)
        if any(own is None or own is Ellipsis for own in keys):
            raise IndexError("beside a variable, write each index; None and ... cannot be used")
        axis, index = axes[-1], keys[axes[-1]]
        if isinstance(index, Variables):
            return index._each(lambda own: self[*keys[:axis], own, *keys[axis + 1 :]])
        options = [self[*keys[:axis], k, *keys[axis + 1 :]] for k in range(self.shape[axis])]
        if not options or not isinstance(options[0], Variables):
            return element(index, options)
        stacked = np.stack([_plain(option) for option in options], axis=-1)
        rows = np.empty(stacked.shape[:-1], object)
        for place in np.ndindex(rows.shape):
            rows[place] = element(index, stacked[place])
        return rows.view(Variables)

    def _each(self, function: Any) -> "Variables":
        """The array of a function's results. An expression calls this to join each item."""
        results = np.empty(self.shape, object)
        for place, item in np.ndenumerate(self):
            results[place] = function(item)
        return results.view(Variables)


def _plain(operand: Any) -> Any:
    """An operand that NumPy takes without coming back here, or leaving it to an expression."""
    if isinstance(operand, Expression):
        alone = np.empty((), object)
        alone[()] = operand
        return alone
    return operand.view(np.ndarray) if isinstance(operand, Variables) else operand
