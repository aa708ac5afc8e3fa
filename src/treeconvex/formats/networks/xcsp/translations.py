"""XCSP3's global constraints, each as a few expressions, all-differents or automata."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.xcsp.stated import Parts, among, condition, joined
from treeconvex.formats.text import integer
from treeconvex.network.kinds.automaton import Transition


class Different(NamedTuple):
    """Variables that take different values."""

    variables: list[str]


class Word(NamedTuple):
    """Variables whose values an automaton accepts."""

    variables: list[str]
    transitions: list[Transition]
    start: Label
    final: list[Label]


class Shared(NamedTuple):
    """Variables that are the starts of tasks on one resource."""

    durations: dict[str, int]
    demands: dict[str, int]
    capacity: int


Translation = Iterator[str | Different | Word | Shared]

_MOST_PAIRWISE = 128
_MOST_VALUES = 4096
_CASES = {
    "increasing": "le",
    "strictlyIncreasing": "lt",
    "decreasing": "ge",
    "strictlyDecreasing": "gt",
}


def _pairs(items: Sequence[object], c: Parts) -> Iterator[tuple[int, int]]:
    require("relation_memory", 64 * len(items) ** 2, f"<{c.tag}>")
    return combinations(range(len(items)), 2)


def _tuples(text: str) -> list[list[str]]:
    if not re.fullmatch(r"(?:\s*+\([^()]*+\))*+\s*", text):
        raise InputError(f"{brief(text)} is not a list of tuples such as (a,1,b)")
    return [[cell.strip() for cell in row.split(",")] for row in re.findall(r"\(([^()]*)\)", text)]


def _values(c: Parts, terms: list[str]) -> list[Label] | None:
    """The values of some variables; None if they are many, or if a term is no variable."""
    model = c.variables.model
    if not all(term in model.index for term in terms):
        return None
    domains = dict.fromkeys(model.domains[model.index[term]] for term in terms)
    if any(domain.size > _MOST_VALUES for domain in domains):
        return None
    return list(dict.fromkeys(value for domain in domains for value in domain.values))


def _least(c: Parts, term: str) -> int | None:
    """The least value of an integer or of a variable on integers; None for any other term."""
    model = c.variables.model
    if term not in model.index:
        return integer(term)
    domain = model.domains[model.index[term]]
    return domain.extremes[0] if domain.is_integer and domain.size else None


def _constant(text: str) -> Label:
    number = integer(text)
    return text if number is None else number


def _excepted(c: Parts) -> list[str]:
    return c.terms("except") if "except" in c else []


def _lines(c: Parts) -> list[list[list[str]]]:
    """The rows and the columns of the `<matrix>`."""
    if "list" in c:
        raise InputError(f"<{c.tag}> takes a <list> or a <matrix>, not both")
    rows = c.variables.matrix(c["matrix"])
    return [rows, [list(column) for column in zip(*rows, strict=True)]]


def _weighted(c: Parts, tag: str = "coeffs") -> list[str]:
    """The terms of the `<list>`, each times its coefficient."""
    terms = c.terms("list")
    if tag not in c:
        return terms
    return [f"mul({k},{term})" for k, term in zip(c.terms(tag, len(terms)), terms, strict=True)]


def _number_of_values(c: Parts, terms: list[str]) -> str:
    """The expression for how many different values some terms take."""
    excepted, values = _excepted(c), _values(c, terms)
    if values is not None and len(terms) > min(len(values), 8):
        counted = [(str(v), joined("or", [f"eq({x},{v})" for x in terms], "0")) for v in values]
    else:  # count each term that differs from all those before it
        _pairs(terms, c)
        firsts = (
            joined("and", [f"ne({x},{y})" for y in terms[:k]], "1") for k, x in enumerate(terms)
        )
        counted = list(zip(terms, firsts, strict=True))
    tests = [f"and({test},not({among(x, excepted)}))" if excepted else test for x, test in counted]
    return joined("add", tests, "0")


def objective(c: Parts) -> str:
    """The expression for a `<minimize>` or a `<maximize>`."""
    kind = c.attribute(c.tag, "type", "expression")
    operators = {"sum": "add", "product": "mul", "minimum": "min", "maximum": "max"}
    if kind in operators:
        return joined(operators[kind], _weighted(c), "1" if kind == "product" else "0")
    if kind == "nValues":
        return _number_of_values(c, _weighted(c))
    if kind != "expression" or "coeffs" in c:
        raise UnsupportedError(f"an objective of the type {brief(kind)} is not supported")
    return c["list"]


def _all_different(c: Parts) -> Translation:
    index = c.variables.model.index
    if len(c.texts("list")) > 1:
        yield from _different_lists(c)
        return
    lines = [line for lines in _lines(c) for line in lines] if "matrix" in c else [c.terms("list")]
    excepted = _excepted(c)
    for line in lines:
        terms = [t for t in line if t in index or "(" in t or "[" not in t or "matrix" not in c]
        if not excepted and len({term for term in terms if term in index}) == len(terms):
            yield Different(terms)
            continue
        widths = (len({word for word in re.split("[(),]", t) if word in index}) for t in terms)
        if not excepted and len(terms) > 2 and (len(terms) > _MOST_PAIRWISE or max(widths) > 1):
            yield f"ne({','.join(terms)})"
            continue
        for i, j in _pairs(terms, c):
            differ = f"ne({terms[i]},{terms[j]})"
            yield f"or({differ},{among(terms[i], excepted)})" if excepted else differ


def _different_lists(c: Parts) -> Translation:
    rows, excepted = c.rows("list"), _tuples(c["except"]) if "except" in c else []
    if any(len(row) != len(rows[0]) for row in excepted):
        raise InputError("each tuple in <except> must be as long as the lists")
    for i, j in _pairs(rows, c):
        tests = [f"ne({a},{b})" for a, b in zip(rows[i], rows[j], strict=True)]
        for row in excepted:
            tests.append(
                joined("and", [f"eq({a},{b})" for a, b in zip(rows[i], row, strict=True)], "1")
            )
        yield joined("or", tests, "0")


def _all_equal(c: Parts) -> Translation:
    excepted = _excepted(c)
    if excepted:
        terms = c.terms("list")
        for a, b in ((terms[i], terms[j]) for i, j in _pairs(terms, c)):
            yield f"or(eq({a},{b}),{among(a, excepted)},{among(b, excepted)})"
        return
    rows = c.rows("list")
    for terms_at in zip(*rows, strict=True) if rows[1:] else rows:
        yield from (f"eq({a},{b})" for a, b in pairwise(terms_at))


def _ordered(c: Parts) -> Translation:
    pairs, case = list(pairwise(c.terms("list"))), c.attribute(c.tag, "case", "")
    order = _CASES[case] if case in _CASES and "operator" not in c else c.order()
    lengths = c.terms("lengths", len(pairs)) if "lengths" in c else ["0"] * len(pairs)
    for (a, b), length in zip(pairs, lengths, strict=True):
        yield f"{order}(add({a},{length}),{b})"


def _lex(c: Parts) -> Translation:
    order = c.order()
    for rows in _lines(c) if "matrix" in c else [c.rows("list")]:
        for a, b in pairwise(rows):
            test = f"lex({','.join(a + b if order in ('le', 'gt') else b + a)})"
            yield test if order in ("le", "ge") else f"not({test})"


def _precedence(c: Parts) -> Translation:
    """The state is how many of the ordered values have appeared."""
    terms = c.terms("list")
    values = _values(c, terms)
    if values is None:
        raise UnsupportedError(f"<precedence> takes variables with at most {_MOST_VALUES} values")
    ordered = list(map(_constant, c.terms("values"))) if "values" in c else sorted(values)
    rank = {value: k for k, value in enumerate(ordered)}
    if len(rank) < len(ordered):
        raise InputError("<precedence> lists a value twice")
    states = range(min(len(ordered), len(terms)) + 1)
    moves = [(q, v, q + (rank.get(v) == q)) for q in states for v in values if rank.get(v, 0) <= q]
    covered = c.flag("values", "covered", False)
    yield Word(terms, list(moves), 0, [len(ordered)] if covered else list(states))


def _transitions(c: Parts) -> list[Transition]:
    rows = _tuples(c["transitions"])
    for row in rows:
        if len(row) != 3 or (integer(row[1]) is None and row[1] not in c.variables.symbols):
            raise InputError(f"({','.join(row[:4])}) is not a transition such as (a,1,b)")
    return [(state, _constant(value), then) for state, value, then in rows]


def _regular(c: Parts) -> Translation:
    if len(c["start"].split()) != 1:
        raise InputError("<regular> needs one state in <start>")
    yield Word(c.terms("list"), _transitions(c), c["start"], list(c["final"].split()))


def _mdd(c: Parts) -> Translation:
    transitions = _transitions(c)
    sources, targets = ({transition[k] for transition in transitions} for k in (0, 2))
    if len(sources - targets) != 1 or len(targets - sources) != 1:
        raise InputError("<mdd> needs one root and one terminal node")
    yield Word(c.terms("list"), transitions, min(sources - targets), list(targets - sources))


def _sum(c: Parts) -> Translation:
    yield condition(joined("add", _weighted(c), "0"), c["condition"])


def _count(c: Parts) -> Translation:
    values = c.terms("values")
    yield condition(joined("add", [among(x, values) for x in c.terms("list")], "0"), c["condition"])


def _n_values(c: Parts) -> Translation:
    terms, test = c.terms("list"), "".join(c["condition"].split())
    if test in ("(gt,1)", "(ge,2)") and "except" not in c:  # the usual way to say "not all equal"
        yield joined("or", [f"ne({terms[0]},{x})" for x in terms[1:]], "0")
    else:
        yield condition(_number_of_values(c, terms), test)


def _cardinality(c: Parts) -> Translation:
    terms, values = c.terms("list"), c.terms("values")
    for value, occurs in zip(values, c.terms("occurs", len(values)), strict=True):
        yield among(joined("add", [f"eq({x},{value})" for x in terms], "0"), [occurs])
    if c.flag("values", "closed", False):
        yield from (among(x, values) for x in terms)


def _extreme(c: Parts) -> Translation:
    yield condition(f"{c.tag[:3]}({','.join(c.terms('list'))})", c["condition"])


def _item(index: str, start: int, items: list[str]) -> str:
    return f"element({f'sub({index},{start})' if start else index},{','.join(items)})"


def _element(c: Parts) -> Translation:
    if ("value" in c) == ("condition" in c):
        raise InputError("<element> needs either a <value> or a <condition>")
    test = f"(eq,{c.terms('value', 1)[0]})" if "value" in c else c["condition"]
    if c.attribute("index", "rank", "any") != "any":
        raise UnsupportedError('<element> is supported with rank="any" only')
    if "matrix" in c:
        rows, (i, j) = _lines(c)[0], c.terms("index", 2)
        top, left = c.start("matrix", "startRowIndex"), c.start("matrix", "startColIndex")
        width, cells = len(rows[0]), [cell for row in rows for cell in row]
        yield among(j, [f"{left}..{left + width - 1}"])
        yield condition(_item(f"add(mul({i},{width}),{j})", top * width + left, cells), test)
    elif "index" in c:
        yield condition(_item(c.terms("index", 1)[0], c.start("list"), c.terms("list")), test)
    else:
        yield joined("or", [condition(x, test) for x in c.terms("list")], "0")


def _channel(c: Parts) -> Translation:
    if "value" in c:
        flags, (value,), start = c.terms("list"), c.terms("value", 1), c.start("list")
        yield among(value, [f"{start}..{start + len(flags) - 1}"])
        yield from (f"iff(eq({x},1),eq({value},{k}))" for k, x in enumerate(flags, start))
        return
    lists = [
        (c.variables.expand(t), c.start("list", which=k)) for k, t in enumerate(c.texts("list"))
    ]
    if not 1 <= len(lists) <= 2 or len(lists[0][0]) > len(lists[-1][0]):
        raise InputError("<channel> takes one list, or two of which the first is no longer")
    ways = [(lists[0], lists[-1])]
    if len(lists) == 2 and len(lists[0][0]) == len(lists[1][0]):
        ways.append((lists[1], lists[0]))
    for (pointers, first), (items, start) in ways:
        yield from (f"eq({_item(x, start, items)},{k})" for k, x in enumerate(pointers, first))


def _constants(c: Parts, origins: list[str], amounts: list[str]) -> dict[str, int] | None:
    """An amount for each task, if they are constants and the tasks are different variables."""
    found = {x: n for x, n in zip(origins, map(integer, amounts), strict=True) if type(n) is int}
    is_plain = all(x in c.variables.model.index and n >= 0 for x, n in found.items())
    return found if is_plain and found and len(found) == len(origins) else None


def _no_overlap(c: Parts) -> Translation:
    texts = c["origins"], c["lengths"]
    if any(text.startswith("(") for text in texts) or all(map(c.variables.is_matrix, texts)):
        origins, lengths = map(c.variables.matrix, texts)
    else:
        origins, lengths = ([[term] for term in c.terms(tag)] for tag in ("origins", "lengths"))
    if len(origins) != len(lengths) or len(set(map(len, origins + lengths))) > 1:
        raise InputError("<noOverlap> needs a length for each origin, in each dimension")
    ignored = c.flag(c.tag, "zeroIgnored", True)
    if all(len(row) == 1 for row in origins):
        durations = _constants(c, [row[0] for row in origins], [row[0] for row in lengths])
        if durations is not None and (ignored or all(durations.values())):
            yield Shared(durations, dict.fromkeys(durations, 1), 1)
            return
    for i, j in _pairs(origins, c):
        sides = [*zip(origins[i], lengths[i], origins[j], strict=True)]
        sides += zip(origins[j], lengths[j], origins[i], strict=True)
        tests = [f"le(add({a},{length}),{b})" for a, length, b in sides]
        tests += [f"eq({length},0)" for _, length, _ in sides if ignored and not integer(length)]
        yield joined("or", tests, "0")


def _cumulative(c: Parts) -> Translation:
    """The load can only rise where a task starts."""
    origins, limit = c.terms("origins"), c["condition"]
    lengths, heights = c.terms("lengths", len(origins)), c.terms("heights", len(origins))
    lowest = [_least(c, height) for height in heights]
    if not re.match(r"\(\s*l[et]\s*,", limit) or not all(
        isinstance(h, int) and h >= 0 for h in lowest
    ):
        raise UnsupportedError(
            "<cumulative> is supported with an upper limit and no negative height"
        )
    tasks = list(zip(origins, lengths, heights, strict=True))
    for (a, length, _), end in zip(
        tasks, c.terms("ends", len(tasks)) if "ends" in c else [], strict=False
    ):
        yield f"eq(add({a},{length}),{end})"
    durations, demands = _constants(c, origins, lengths), _constants(c, origins, heights)
    bound = re.fullmatch(r"\(\s*l([et])\s*,\s*([0-9]{1,18})\s*\)", limit.strip())
    if durations and demands and bound and (capacity := int(bound[2]) - (bound[1] == "t")) >= 0:
        yield Shared(durations, demands, capacity)
        return
    _pairs(origins, c)
    for now in origins:
        loads = [
            f"mul({h},and(le({a},{now}),lt({now},add({a},{length}))))" for a, length, h in tasks
        ]
        yield condition(joined("add", loads, "0"), limit)


def _knapsack(c: Parts) -> Translation:
    tests = [f"(le,{limit})" for limit in c.texts("limit")] + c.texts("condition")
    if len(tests) != 2 or "weights" not in c or "profits" not in c:
        raise InputError("<knapsack> needs <weights> and <profits>, and a <condition> for each")
    for tag, test in zip(("weights", "profits"), tests, strict=True):
        yield condition(joined("add", _weighted(c, tag), "0"), test)


def _bin_packing(c: Parts) -> Translation:
    """One `<condition>` holds for the bins that are used. Otherwise the bins are listed."""
    items = c.terms("list")
    sizes = c.terms("sizes", len(items))
    forms = [tag for tag in ("condition", "conditions", "limits", "loads") if tag in c]
    if len(forms) != 1:
        raise InputError(
            "<binPacking> needs one of <condition>, <conditions>, <limits> and <loads>"
        )
    if forms == ["condition"]:
        bins = _values(c, items)
        if bins is None:
            raise UnsupportedError(
                f"<binPacking> takes variables with at most {_MOST_VALUES} values"
            )
        tests = [c["condition"]] * len(bins)
    else:
        if forms == ["conditions"]:
            tests = re.findall(r"\((?:[^()]|\([^()]*\))*\)|[^\s(]+|\(", c["conditions"])
        else:
            tests = [f"({'le' if 'limits' in c else 'eq'},{term})" for term in c.terms(forms[0])]
        first = c.start(forms[0])
        bins = list(range(first, first + len(tests)))
        yield from (among(x, [f"{first}..{first + len(tests) - 1}"]) for x in items)
    require("relation_memory", 256 * len(items) * len(bins), "<binPacking>")
    for b, test in zip(bins, tests, strict=True):
        load = joined(
            "add", [f"mul({n},eq({x},{b}))" for x, n in zip(items, sizes, strict=True)], "0"
        )
        is_met_if_empty = re.fullmatch(r"\(l(e,[0-9]+|t,[1-9][0-9]*)\)", "".join(test.split()))
        if forms == ["condition"] and not is_met_if_empty:
            unused = joined("and", [f"ne({x},{b})" for x in items], "1")
            yield f"or({condition(load, test)},{unused})"
        else:
            yield condition(load, test)


def _clause(c: Parts) -> Translation:
    yield joined("or", c.terms("list"), "0")


TRANSLATIONS: dict[str, tuple[str, Callable[[Parts], Translation]]] = {
    "allDifferent": ("list matrix except", _all_different),
    "allEqual": ("list except", _all_equal),
    "ordered": ("list lengths operator @ case", _ordered),
    "lex": ("list matrix operator", _lex),
    "precedence": ("list values @ covered", _precedence),
    "regular": ("list transitions start final", _regular),
    "mdd": ("list transitions", _mdd),
    "sum": ("list coeffs condition", _sum),
    "count": ("list values condition", _count),
    "nValues": ("list except condition", _n_values),
    "cardinality": ("list values occurs @ closed", _cardinality),
    "minimum": ("list condition", _extreme),
    "maximum": ("list condition", _extreme),
    "element": (
        "list matrix index value condition @ startIndex startRowIndex startColIndex rank",
        _element,
    ),
    "channel": ("list value @ startIndex", _channel),
    "noOverlap": ("origins lengths @ zeroIgnored", _no_overlap),
    "cumulative": ("origins lengths ends heights condition", _cumulative),
    "knapsack": ("list weights profits limit condition", _knapsack),
    "binPacking": ("list sizes condition conditions limits loads @ startIndex", _bin_packing),
    "clause": ("list", _clause),
}
"""For each tag, its syntax as `Template` takes it, and its translation."""
