"""Tell a conflict as a chain of steps, by a path consistency that remembers its reasons."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from treeconvex._arrays import members_of
from treeconvex._runtime.watch import tick, ticking
from treeconvex.graphs.triangulation import Triangulation
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.network import Facts
from treeconvex.qualitative.words import in_words

_MOST_TRIANGLES = 100_000
_MOST_CASES = 16
"""A longer argument is no easier to follow than the word of a search."""


@dataclass(eq=False)
class _Claim:
    """That x has a relation to y: by a `fact`, or from other claims, or as a supposition."""

    x: int
    y: int
    relation: int
    fact: int | None = None
    reasons: tuple["_Claim", ...] = ()
    through: int | None = None
    """The variable between the two reasons, if they were composed and not intersected."""


_Known = dict[frozenset[int], _Claim]


class _TooLong(Exception):
    """There are too many cases."""


def chain_of(facts: Facts, numbers: list[int]) -> tuple[list[int], list[str]]:
    """Some facts that are in conflict, in the order in which they are used; and the sentences."""
    teller = _Teller(facts, numbers)
    try:
        sentences = teller.tell()
    except _TooLong:
        sentences = [teller.given(k) for k in numbers]
        sentences.append("No short chain shows it, but search finds that every case fails.")
        return numbers, sentences
    return list(dict.fromkeys([*teller.used, *numbers])), sentences


class _Teller:
    def __init__(self, facts: Facts, numbers: list[int]) -> None:
        self.facts, self.numbers, self.variables = facts, numbers, list(facts.index)
        self.algebra, self.texts = algebra_of(facts.calculus), facts.texts(numbers)
        self.compose, self.converse = cache(self.algebra.compose), cache(self.algebra.converse)
        self.used: list[int] = []
        self.cases = 0

    def tell(self) -> list[str]:
        known: _Known = {}
        for k in self.numbers:
            claim = _Claim(self.facts.x[k], self.facts.y[k], self.facts.relations[k], fact=k)
            if not self.learn(known, claim):
                return list(self.lines(known[frozenset((claim.x, claim.y))], set()))
        return self.refute(known, list(self.triangles()), set())

    def triangles(self) -> Iterator[tuple[int, int, int]]:
        """Each is (x, through, y). They follow the `walk`, so that a ring is told in order."""
        walk = self.walk()
        place = {x: k for k, x in enumerate([*walk[1:], walk[0]])}
        ends = {frozenset((place[self.facts.x[k]], place[self.facts.y[k]])) for k in self.numbers}
        pairs = [sorted(pair) for pair in ends if len(pair) == 2]
        if self.facts.calculus.name is None:
            pairs = list(map(list, combinations(range(len(walk)), 2)))
        found = Triangulation.of(len(walk), np.array(sorted(pairs)), _MOST_TRIANGLES)
        if found is None:
            raise _TooLong
        later, variables = defaultdict(list), list(place)
        for earlier, other in found.edges.tolist():
            later[earlier].append(variables[other])
        corners = [
            (x, variables[k], y)
            for k in found.order.tolist()
            for x, y in combinations(sorted(later[k], key=lambda v: v != walk[0]), 2)
        ]
        yield from corners
        for x, through, y in reversed(corners):
            yield from [(through, x, y), (through, y, x)]

    def walk(self) -> list[int]:
        """The variables, depth first from the first fact."""
        neighbours = defaultdict(list)
        for k in self.numbers:
            neighbours[self.facts.x[k]].append(self.facts.y[k])
            neighbours[self.facts.y[k]].append(self.facts.x[k])
        seen: dict[int, None] = {}
        pending = list(neighbours)[::-1]
        while pending:
            if (x := pending.pop()) not in seen:
                seen[x] = None
                pending += neighbours[x][::-1]
        return list(seen)

    def seen_from(self, x: int, claim: _Claim) -> int:
        return claim.relation if claim.x == x else self.converse(claim.relation)

    def learn(self, known: _Known, claim: _Claim) -> bool:
        """Whether the pair still has some relation, once a claim is added to what is known."""
        pair = frozenset((claim.x, claim.y))
        if claim.x == claim.y and claim.relation & self.algebra.identity:
            return True
        old = known.get(pair)
        left = claim.relation & (self.seen_from(claim.x, old) if old else self.algebra.universal)
        if old is None or (left and left == claim.relation):
            known[pair] = claim
        else:
            in_order = (claim, old) if claim.reasons else (old, claim)
            known[pair] = _Claim(claim.x, claim.y, left, reasons=in_order)
        return bool(left) and claim.x != claim.y

    def contradiction(self, known: _Known, triangles: list[tuple[int, int, int]]) -> _Claim | None:
        """Tighten the triangles until none changes, or a pair has no relation left."""
        has_changed = True
        while has_changed:
            has_changed = False
            for x, through, y in ticking(triangles):
                one, other = known.get(frozenset((x, through))), known.get(frozenset((through, y)))
                if one is None or other is None:
                    continue
                allowed = self.compose(self.seen_from(x, one), self.seen_from(through, other))
                old = known.get(frozenset((x, y)))
                if (self.seen_from(x, old) if old else self.algebra.universal) & ~allowed:
                    has_changed = True
                    if not self.learn(known, _Claim(x, y, allowed, None, (one, other), through)):
                        return known[frozenset((x, y))]
        return None

    def refute(
        self, known: _Known, triangles: list[tuple[int, int, int]], told: set[_Claim]
    ) -> list[str]:
        """If path consistency is not enough, each base relation of the tightest pair is a case."""
        if empty := self.contradiction(known, triangles):
            return list(self.lines(empty, told))
        open_claims = [claim for claim in known.values() if claim.relation.bit_count() > 1]
        split = min(open_claims, key=lambda claim: claim.relation.bit_count(), default=None)
        self.cases += 0 if split is None else split.relation.bit_count()
        if split is None or self.cases > _MOST_CASES:
            raise _TooLong
        lines = list(self.lines(split, told))
        for number in reversed(members_of(split.relation)):
            case = _Claim(split.x, split.y, 1 << number)
            supposed = known | {frozenset((case.x, case.y)): case}
            lines.append(f"Suppose: {self.text(case)}.")
            lines += [f"  {line}" for line in self.refute(supposed, triangles, told | {case})]
        return [*lines, "So every case fails."]

    def lines(self, goal: _Claim, told: set[_Claim]) -> Iterator[str]:
        """The steps to a claim, each after its reasons. Those that were `told` are not repeated."""
        pending = [(goal, False)]
        while pending:
            tick()
            claim, is_ready = pending.pop()
            is_clash = not goal.relation and claim in goal.reasons
            if claim in told and not is_clash:
                continue
            if claim.reasons and not is_ready and claim not in told:
                pending += [(claim, True), *((reason, False) for reason in claim.reasons[::-1])]
                continue
            line = f"As before: {self.text(claim)}." if claim in told else self.line(claim)
            told.add(claim)
            is_last = is_clash and claim is goal.reasons[-1]
            yield (
                f"But {line[0].lower()}{line[1:]}".replace("But so, ", "But ", 1)
                if is_last
                else line
            )
        if not goal.reasons and (not goal.relation or goal.x == goal.y):
            yield "That cannot hold."

    def line(self, claim: _Claim) -> str:
        if claim.fact is not None:
            self.used.append(claim.fact)
            return self.given(claim.fact)
        if claim.through is not None:
            return f"So, by way of {self.variables[claim.through]}: {self.text(claim)}."
        if claim.relation:
            return f"Together: {self.text(claim)}."
        if claim.reasons[1].reasons:
            return f"That cannot hold beside: {self.text(claim.reasons[0])}."
        return "The last two cannot both hold."

    def given(self, fact: int) -> str:
        name = f" ({self.facts.names[fact]})" if fact in self.facts.names else ""
        return f"Given: {self.texts[fact]}{name}."

    def text(self, claim: _Claim) -> str:
        words = in_words(claim.relation, self.facts.calculus)
        return f"{self.variables[claim.x]} {words} {self.variables[claim.y]}"
