"""Take a wide expression apart into tables, sums, products and lookups on helper variables.

The program is run once, on terms in place of values. Whatever stays small is tabulated in one
piece, whatever is linear joins a sum, and logic becomes sums of truth values.
"""

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise, product

from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.network.constraint import Decomposition
from treeconvex.network.domain import MACHINE, Domain
from treeconvex.network.expressions.linear_form import LinearForm, combined, linear_factors
from treeconvex.network.expressions.operators import TESTS
from treeconvex.network.expressions.steps import Step, arguments_of, fold, identity
from treeconvex.network.expressions.terms import Collector, Form, Term, Test, Undecomposable
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.element import Element
from treeconvex.network.kinds.product import Product
from treeconvex.network.numbers import Exact, plain

_BOUNDS = {
    "lt": (None, -1),
    "le": (None, 0),
    "ge": (0, None),
    "gt": (1, None),
    "eq": (0, 0),
    "ne": (0, 0),
}
_LONGEST_WITH_VIEWS = 100  # a view refers to the views of its arguments, and this bounds the depth


def decomposed(program: Sequence[Step], domains: Sequence[Domain]) -> Decomposition | None:
    """The parts of the constraint that a program is true; None if it must be checked whole."""
    algebra = _Algebra(domains)
    try:
        if program[-1].action == "ne" and program[-1].operand > 2:
            algebra.require(
                algebra.all_different(list(map(algebra.run, arguments_of(tuple(program)))))
            )
        else:
            algebra.require(algebra.run(program))
    except Undecomposable:
        return None
    return algebra.parts.finished()


def valued(program: Sequence[Step], domains: Sequence[Domain]) -> tuple[Decomposition, int] | None:
    """Parts that give a slot the value of a program, and that slot; None if there are none."""
    algebra = _Algebra(domains)
    try:
        (slot,) = algebra.variable(algebra.run(program)).scope
    except Undecomposable:
        return None
    return algebra.parts.finished(), slot


class _Algebra:
    def __init__(self, domains: Sequence[Domain]) -> None:
        self.parts = Collector(domains)
        self.small: dict[tuple[object, ...], Term] = {}
        self.rules: dict[str, Callable[..., Term]] = {
            "or": self.either,
            "not": lambda a: self.apply("eq", self.truth(a), self.constant(0)),
            "imp": lambda a, b: self.apply("or", self.apply("not", a), b),
            "xor": self.parity,
            "iff": lambda *terms: self.apply("eq", *map(self.truth, terms)),
            "in": lambda a, *options: self.either(*(self.apply("eq", a, b) for b in options)),
            "notin": lambda *terms: self.apply("not", self.apply("in", *terms)),
            "lex": self.lex,
            "abs": lambda a: self.apply("max", a, self.apply("neg", a)),
            "dist": lambda a, b: self.apply("abs", self.apply("sub", a, b)),
            "sqr": lambda a: self.apply("mul", a, a),
        }
        self.integer_rules: dict[str, Callable[..., Term]] = {
            "min": lambda *terms: self.extreme("le", terms),
            "max": lambda *terms: self.extreme("ge", terms),
            "if": self.choice,
            "mul": self.times,
            "pow": self.power,
            "**": self.power,
            "div": lambda *pair: self.division(pair[0], pair[1], floor=False)[0],
            "mod": lambda *pair: self.division(pair[0], pair[1], floor=False)[1],
            "//": lambda *pair: self.division(pair[0], pair[1], floor=True)[0],
            "%": lambda *pair: self.division(pair[0], pair[1], floor=True)[1],
        }

    def run(self, program: Sequence[Step]) -> Term:
        """The term that a program stands for."""
        return fold(
            program,
            self.parts.variable,
            self.constant,
            lambda action, terms: self.apply(action, *terms),
        )

    def constant(self, value: object) -> Term:
        value = plain(value)
        if not isinstance(value, int):
            return Term((Step("constant", value),), integer=False)
        return Term((Step("constant", value),), form=LinearForm({}, value), boolean=value in (0, 1))

    def require(self, whole: Term) -> None:
        """Collect the constraint that a term is true."""
        for term in whole.conjuncts if whole.conjuncts and not whole.program else [whole]:
            self.parts.require(
                term
                if term.test or (term.program and self.is_small(term.scope))
                else self.nonzero(term)
            )

    def all_different(self, terms: list[Term]) -> Term:
        scope = [self.variable(term).scope[0] for term in terms]
        if len(set(scope)) == len(scope):
            self.parts.add(scope, AllDifferent(self.parts.domains_of(scope)))
        return self.constant(len(set(scope)) == len(scope))

    def is_small(self, scope: Sequence[int]) -> bool:
        """A function of one variable whose values are listed takes no more room than they do."""
        if len(scope) == 1 and not isinstance(self.parts.domains[scope[0]].values, range):
            return True
        return self.parts.cells(scope) <= thresholds.term_cells

    def apply(self, action: str, *terms: Term) -> Term:
        """The term for an operator on some terms."""
        tick()
        result = self.joined(action, terms)
        if result.program is not None:
            key = identity(result.program)
            if key in self.small:
                return self.small[key]
            self.small[key] = result
            if len(result.program) > _LONGEST_WITH_VIEWS:
                return result
        self.add_view(result, action, terms)
        if result.program or result.form or result.test or result.conjuncts:
            return result
        if action in self.rules:
            return self.rules[action](*terms)
        if action in ("eq", "ne") and len(terms) > 2:
            pairs = pairwise(terms) if action == "eq" else combinations(terms, 2)
            self.must_be_total(terms)
            return self.apply("and", *(self.apply(action, a, b) for a, b in pairs))
        if action == "element":
            return self.lookup(*terms)
        if action == "if":
            self.must_be_total(terms[1:])
        terms = tuple(
            self.variable(term) if term.scope or not term.program else term for term in terms
        )
        if (result := self.joined(action, terms)).program is not None:
            return result
        if action in self.integer_rules and all(term.integer for term in terms):
            return self.integer_rules[action](*terms)
        raise Undecomposable

    def joined(self, action: str, terms: Sequence[Term]) -> Term:
        """A new term, with a program if it is small."""
        kept = terms[1:] if action in ("if", "element") else terms
        boolean = action in TESTS
        whole = action != "/" and (action != "**" or (self.value(terms[1]) or 0) > 0)
        whole = action in ("//", "div") or (whole and all(term.integer for term in kept))
        result = Term(integer=boolean or whole, boolean=boolean)
        result.partial = any(term.partial for term in terms)
        if result.partial and action in ("or", "imp", "if"):
            raise Undecomposable
        # One false conjunct excuses another that is undefined, so such an "and" gets no table.
        if all(term.program for term in terms) and not (result.partial and action == "and"):
            scope = tuple(dict.fromkeys(x for term in terms for x in term.scope))
            if self.is_small(scope):
                steps = [step for term in terms for step in term.program or ()]
                result.program, result.scope = (*steps, Step(action, len(terms))), scope
        if result.program is None:
            result.partial = any(map(self.parts.is_partial, terms))
        return result

    def value(self, term: Term) -> int | None:
        """The value of a term that is an integer constant."""
        return None if term.form is None or term.form.multiples else int(term.form.constant)

    def add_view(self, result: Term, action: str, terms: Sequence[Term]) -> None:
        """Give a new term its linear form, its test or its conjuncts, if it has any."""
        first = terms[0]
        if action == "and":
            nested = (
                term.conjuncts if term.conjuncts and not term.program else [term] for term in terms
            )
            result.conjuncts = [part for parts in nested for part in parts]
        elif action == "not" and first.test is not None:
            result.test = first.test._replace(inside=not first.test.inside)
        elif not all(term.integer for term in terms):
            return
        elif action in _BOUNDS and len(terms) == 2:
            result.test = Test(self.combined(terms, [1, -1]), *_BOUNDS[action], action != "ne")
        elif result.integer and (factors := linear_factors(action, list(map(self.value, terms)))):
            result.form = self.combined(terms, factors)

    def combined(self, terms: Sequence[Term], factors: Sequence[Exact]) -> Form:
        return combined(list(map(self.form, terms)), factors)

    def form(self, term: Term) -> Form:
        atom = term if term.form or (term.program and term.scope) else self.variable(term)
        return term.form or LinearForm({atom: 1})

    def variable(self, term: Term) -> Term:
        if term.conjuncts and not term.program and term.test is None:
            self.must_be_total(term.conjuncts)
            truths = list(map(self.truth, term.conjuncts))
            term.test = Test(self.combined(truths, [1] * len(truths)), len(truths), None)
        return self.parts.as_variable(term)

    def must_be_total(self, terms: Sequence[Term]) -> None:
        """A part forbids what it leaves undefined, which is wrong where logic could excuse it."""
        if any(map(self.parts.is_partial, terms)):
            raise Undecomposable

    def nonzero(self, term: Term) -> Term:
        return self.apply("ne", term, self.constant(0))

    def truth(self, term: Term) -> Term:
        return term if term.boolean else self.nonzero(term)

    def either(self, *terms: Term) -> Term:
        self.must_be_total(terms)
        form = self.combined(list(map(self.truth, terms)), [1] * len(terms))
        return Term(test=Test(form, 1, None), boolean=True)

    def parity(self, first: Term, *others: Term) -> Term:
        odd = self.truth(first)
        for term in others:
            odd = self.apply("ne", self.variable(odd), self.variable(self.truth(term)))
        return odd

    def lex(self, *terms: Term) -> Term:
        self.must_be_total(terms)
        (a, b), *earlier = reversed(list(zip(terms, terms[len(terms) // 2 :], strict=False)))
        rest = self.apply("le", a, b)
        for a, b in earlier:
            later = self.apply("or", self.apply("lt", a, b), self.variable(rest))
            rest = self.apply("and", self.apply("le", a, b), later)
        return rest

    def ends(self, term: Term) -> tuple[int, int]:
        """The least and the greatest value of an integer variable or constant."""
        if (constant := self.value(term)) is not None:
            return constant, constant
        values = self.parts.domains[self.variable(term).scope[0]].values
        values = (values[0], values[-1]) if isinstance(values, range) else values
        return int(min(values)), int(max(values))

    def between(self, least: int, most: int, terms: Sequence[Term]) -> Term:
        return self.parts.fresh(range(least, most + 1), any(map(self.parts.is_partial, terms)))

    def post_either(self, *terms: Term) -> None:
        """Require one of some conditions, whose variables have values wherever they matter."""
        form = self.combined(terms, [1] * len(terms))
        self.parts.require(Term(test=Test(form, 1, None)))

    def extreme(self, order: str, terms: Sequence[Term]) -> Term:
        pick = max if order == "ge" else min
        lows, highs = zip(*map(self.ends, terms), strict=True)
        result = self.between(pick(lows), pick(highs), terms)
        for term in terms:
            self.require(self.apply(order, result, term))
        self.post_either(*(self.apply(order, term, result) for term in terms))
        return result

    def choice(self, test: Term, one: Term, other: Term) -> Term:
        lows, highs = zip(self.ends(one), self.ends(other), strict=True)
        result = self.between(min(lows), max(highs), [test])
        self.post_either(self.apply("eq", test, self.constant(0)), self.apply("eq", result, one))
        self.post_either(self.nonzero(test), self.apply("eq", result, other))
        return result

    def lookup(self, index: Term, *items: Term) -> Term:
        index, items = self.variable(index), tuple(map(self.variable, items))
        indices, *domains = self.parts.domains_of([term.scope[0] for term in (index, *items)])
        partial = indices.size > len(items) or any(
            v not in range(len(items)) for v in indices.values
        )
        partial = partial or any(term.partial for term in (index, *items))
        distinct = list(dict.fromkeys(domains))
        if max(domain.size for domain in (indices, *distinct)) <= thresholds.lookup_values:
            values = tuple(dict.fromkeys(key for domain in distinct for key in domain.keys))
            result = self.parts.fresh(values, partial)
            if len(distinct) == 1:
                self.parts.domains[-1] = distinct[0]
            scope = [term.scope[0] for term in (index, result, *items)]
            self.parts.add(scope, Element(self.parts.domains_of(scope)))
            return result
        if not all(term.integer for term in (index, *items)):
            raise Undecomposable
        lows, highs = zip(*map(self.ends, items), strict=True)
        result = self.parts.fresh(range(min(lows), max(highs) + 1), partial)
        self.parts.require(Term(test=Test(LinearForm({index: 1}, 0), 0, len(items) - 1)))
        for k, item in enumerate(items):
            self.post_either(
                self.apply("ne", index, self.constant(k)), self.apply("eq", result, item)
            )
        return result

    def times(self, first: Term, *others: Term) -> Term:
        if len(others) > 1:
            for other in others:
                first = self.apply("mul", first, other)
            return first
        corners = [p * q for p, q in product(self.ends(first), self.ends(others[0]))]
        is_square = first is others[0]
        return self.product_within(0 if is_square else min(corners), max(corners), first, others[0])

    def product_within(self, least: int, most: int, first: Term, second: Term) -> Term:
        """A helper for a product that is known to lie between two bounds."""
        if max(map(abs, (least, most, *self.ends(first), *self.ends(second)))) >= 2 * MACHINE:
            raise Undecomposable
        distinct = [first] if first is second else [first, second]
        factors = [self.parts.of_form(self.form(term), term.partial) for term in distinct]
        result = self.between(least, most, factors)
        scope = [term.scope[0] for term in (*factors, result)]
        self.parts.add(scope, Product(self.parts.domains_of(scope)))
        return result

    def power(self, base: Term, exponent: Term) -> Term:
        count = self.value(exponent)
        if count is None or not 1 <= count <= 8:
            raise Undecomposable
        return self.apply("mul", *[base] * count)

    def division(self, a: Term, b: Term, floor: bool) -> tuple[Term, Term]:
        """The quotient and the remainder, which has the sign of b if `floor`, and else of a."""
        (least, most), (smallest, largest) = self.ends(a), self.ends(b)
        divisors = [k for k in (smallest, -1, 1, largest) if k and smallest <= k <= largest]
        if not divisors:
            raise Undecomposable
        slack = max(-smallest, largest) - 1
        corners = [p // q + up for p in (least, most) for q in divisors for up in (0, not floor)]
        lowest, highest = (smallest, largest) if floor else (least, most)
        is_partial = smallest <= 0 <= largest or any(map(self.parts.is_partial, (a, b)))
        quotient = self.parts.fresh(range(min(corners), max(corners) + 1), is_partial)
        remainders = range(-slack if lowest < 0 else 0, slack + 1 if highest > 0 else 1)
        remainder = self.parts.fresh(remainders, is_partial)
        if self.value(b) is None:
            multiple = self.product_within(least - slack, most + slack, quotient, b)
        else:
            multiple = self.apply("mul", quotient, b)
        self.parts.require(
            Term(test=Test(self.combined([a, multiple, remainder], [1, -1, -1]), 0, 0))
        )
        size = self.magnitude(remainder), self.magnitude(b)
        self.parts.require(Term(test=Test(self.combined(size, [1, -1]), None, -1)))
        if lowest < 0 < highest:
            signed = b if floor else a
            for sign in (1, -1):
                self.post_either(self.has_sign(signed, sign, 1), self.has_sign(remainder, -sign, 0))
        return quotient, remainder

    def has_sign(self, term: Term, sign: int, least: int) -> Term:
        """Whether `sign` times a term is at least `least`."""
        return Term(test=Test(self.combined([term], [sign]), least, None), boolean=True)

    def magnitude(self, term: Term) -> Term:
        least, most = self.ends(term)
        return term if least >= 0 else self.apply("neg" if most <= 0 else "abs", term)
