"""State the commonest things at once, where nothing about them is unusual.

A model may have millions of them. Each function here declines whatever it is not sure of, and the
general route then takes it, with all its checks and messages.
"""

import operator
from typing import Any

import cython
from cython.cimports.treeconvex._bits import i64

from treeconvex._runtime.limits import in_force
from treeconvex.network._pack import packed
from treeconvex.network.relation import Relation
from treeconvex.network.store import NO_BOUND

MOST_VALUES = cython.declare(i64, 1 << 16)
_new_tuple = tuple.__new__


def plain_variable(model: Any, name: Any, values: Any) -> bool:
    """Declare a variable with the very values that the one before it has."""
    domains: list = model.domains
    if not domains or type(name) not in (str, int, tuple):
        return False
    domain = domains[len(domains) - 1]
    if not are_same(values, domain.values):
        return False
    size: i64 = domain.size
    limits = in_force()
    memory = model.memory + 8 * ((size + 63) >> 6)
    if size > min(MOST_VALUES, limits["domain_size"]) or domain.is_large_range:
        return False
    if memory > limits["relation_memory"] or len(domains) >= limits["variables"]:
        return False
    try:
        if cython.cast(dict, model.index).setdefault(name, len(domains)) != len(domains):
            return False
    except TypeError:
        return False
    model.memory = memory
    model.names.append(name)
    domains.append(domain)
    return True


@cython.cfunc
def are_same(given: Any, known: Any) -> cython.bint:
    if type(given) is range:
        return type(known) is range and given == known
    if type(known) is not tuple or type(given) not in (list, tuple) or len(given) != len(known):
        return False
    if given is known:
        return True
    k: i64
    for k, value in enumerate(given):
        other = cython.cast(tuple, known)[k]
        if value is other:
            continue
        # 1, 1.0 and True are equal, but are not the same value to print.
        if type(value) not in (str, int) or type(other) is not type(value) or value != other:
            return False
    return True


def plain_matrix(model: Any, x: Any, y: Any, matrix: Any, name: Any) -> bool:
    """Add a boolean array of up to 64 by 64."""
    index: dict = model.index
    domains: list = model.domains
    try:
        i, j = index[x], index[y]
        hash(name)
    except (KeyError, TypeError):
        return False
    rows, columns = domains[i].size, domains[j].size
    if i == j or not 0 < rows <= 64 or not 0 < columns <= 64:
        return False
    memory = model.memory + 8 * (rows + columns)
    if memory > in_force()["relation_memory"]:
        return False
    bits = packed(matrix, rows, columns)
    if bits is None:
        return False
    store = model.store
    relations: list = store.relations
    relation = _new_tuple(Relation, (rows, columns, bits))
    number = cython.cast(dict, store.relation_numbers).setdefault(relation, len(relations))
    if number == len(relations):
        relations.append(relation)
        model.memory = memory
    store.pair_rows.fromlist([i, j, number, next_number(model, name)])
    return True


def plain_lag(model: Any, x: Any, y: Any, least: Any, most: Any, name: Any) -> bool:
    """Add a lag between two variables of integers."""
    index: dict = model.index
    domains: list = model.domains
    try:
        i, j = index[x], index[y]
        low = -NO_BOUND if least is None else operator.index(least)
        high = NO_BOUND if most is None else operator.index(most)
        hash(name)
    except (KeyError, TypeError):
        return False
    if least is None and most is None:
        return False
    if (least is not None and abs(low) >= NO_BOUND) or (most is not None and abs(high) >= NO_BOUND):
        return False
    if i == j or not (domains[i].is_integer and domains[j].is_integer):
        return False
    model.store.lag_rows.fromlist([i, j, low, high, next_number(model, name)])
    return True


@cython.cfunc
def next_number(model: Any, name: Any) -> i64:
    """Record a constraint's name, and give the number that the constraint gets."""
    names: list = model.constraint_names
    names.append(name)
    if name is not None:
        cython.cast(set, model.given_names).add(name)
    return len(names) - 1
