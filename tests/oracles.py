"""Brute force, straight from the definitions. Nothing here uses treeconvex's algorithms."""

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, permutations, product

from hypothesis import strategies as st

import treeconvex as tc
from tests.randomness import randoms


@cache
def trees_on(n):
    """Every labelled tree, from its Prüfer sequence."""
    if n < 2:
        return [[]]
    trees = []
    for code in product(range(n), repeat=n - 2):
        degree = [1 + code.count(v) for v in range(n)]
        edges = []
        for v in code:
            leaf = degree.index(1)
            edges.append((leaf, v))
            degree[leaf] -= 1
            degree[v] -= 1
        trees.append([*edges, tuple(v for v in range(n) if degree[v] == 1)])
    return trees


def trees_over(elements):
    elements = list(elements)
    return [[(elements[a], elements[b]) for a, b in tree] for tree in trees_on(len(elements))]


def is_subtree(members, edges):
    members = set(members)
    return not members or sum(a in members and b in members for a, b in edges) == len(members) - 1


def tree_convex(sets):
    sets = [set(members) for members in sets]
    return any(all(is_subtree(s, tree) for s in sets) for tree in trees_over(set().union(*sets)))


def consecutive(members, order):
    return "0" not in "".join("01"[v in members] for v in order).strip("0")


def row_convex(sets):
    return any(
        all(consecutive(s, order) for s in sets) for order in permutations(set().union(*sets))
    )


def acyclic(sets):
    """Graham's reduction."""
    sets = [set(members) for members in sets]
    while sets:
        before = [set(s) for s in sets]
        sets = [{v for v in s if sum(v in t for t in sets) > 1} for s in sets]
        for i, s in enumerate(sets):
            if not s or any(s <= t for j, t in enumerate(sets) if j != i):
                del sets[i]
                break
        if sets == before:
            return False
    return True


def subsets(values):
    return [set(c) for size in range(len(values) + 1) for c in combinations(values, size)]


def preserves(pairs, x_values, x_tree, y_values, y_tree):
    return all(
        is_subtree({b for a, b in relation if a in part}, target)
        for relation, values, source, target in (
            (pairs, x_values, x_tree, y_tree),
            ({(b, a) for a, b in pairs}, y_values, y_tree, x_tree),
        )
        for part in subsets(values)
        if is_subtree(part, source)
    )


def connected_row_convex(pairs, x_order, y_order):
    x_order = [a for a in x_order if any(a == p for p, _ in pairs)]
    y_order = [b for b in y_order if any(b == q for _, q in pairs)]
    cells = [[(a, b) in pairs for b in y_order] for a in x_order]
    for matrix in (cells, list(zip(*cells, strict=True))):
        spans = [[k for k, cell in enumerate(row) if cell] for row in matrix]
        if any(span[-1] - span[0] + 1 != len(span) for span in spans):
            return False
        for one, two in zip(spans, spans[1:], strict=False):  # noqa: RUF007
            if two[0] > one[-1] + 1 or two[-1] < one[0] - 1:
                return False
    return True


@dataclass
class Model:
    """A network as plain data: each constraint is a name, a scope and its allowed tuples."""

    domains: dict
    constraints: list = field(default_factory=list)
    all_different: list = field(default_factory=list)
    trees: dict = field(default_factory=dict)

    def _repr_pretty_(self, printer, cycle):
        printer.text(f"Model(**{vars(self)})")

    def network(self):
        net = tc.Network()
        for x, values in self.domains.items():
            net.add_variable(x, values, self.trees.get(x))
        for name, scope, allowed in self.constraints:
            if len(scope) == 1:
                net.restrict(scope[0], [a for (a,) in allowed], name)
            else:
                net.add_constraint(*scope, allowed=allowed, name=name)
        for name, scope in self.all_different:
            net.add_all_different(scope, name)
        return net

    def only(self, names):
        kept = (
            [c for c in part if c[0] in names] for part in (self.constraints, self.all_different)
        )
        return Model(self.domains, *kept)

    def accepts(self, chosen):
        """Whether an assignment, perhaps partial, breaks no constraint."""
        for _, scope, allowed in self.constraints:
            if all(x in chosen for x in scope) and tuple(chosen[x] for x in scope) not in allowed:
                return False
        groups = ([chosen[x] for x in scope if x in chosen] for _, scope in self.all_different)
        return all(len(set(group)) == len(group) for group in groups)

    def solutions(self):
        found = [{}]
        for x, values in self.domains.items():
            found = [s | {x: a} for s in found for a in values if self.accepts(s | {x: a})]
        return found

    def live(self):
        return {
            x: [a for a in values if self.accepts({x: a})] for x, values in self.domains.items()
        }

    def relations(self):
        live = self.live()
        return {
            (x, y): {(a, b) for a in live[x] for b in live[y] if self.accepts({x: a, y: b})}
            for x, y in permutations(live, 2)
        }

    def closure(self, paths):
        """Domains and relations after arc consistency, or after strong path consistency."""
        live, pairs = self.live(), self.relations()
        while True:
            before = dict(live), dict(pairs)
            for x, y in pairs:
                live[x] = [a for a in live[x] if any((a, b) in pairs[x, y] for b in live[y])]
                pairs[x, y] = {(a, b) for a, b in pairs[x, y] if a in live[x] and b in live[y]}
            for x, y, z in permutations(live, 3) if paths else ():
                pairs[x, y] = {
                    (a, b)
                    for a, b in pairs[x, y]
                    if any((a, c) in pairs[x, z] and (c, b) in pairs[z, y] for c in live[z])
                }
            if not all(live.values()):
                return {x: [] for x in live}, {scope: set() for scope in pairs}
            if (live, pairs) == before:
                return live, pairs


@st.composite
def families(draw, elements=6, sets=7):
    n = draw(st.integers(1, elements))
    size = draw(st.sampled_from([2, 3, n]))
    member = st.lists(
        st.integers(0, n - 1), min_size=draw(st.sampled_from([0, 2])), max_size=max(size, 2)
    )
    drawn = draw(st.lists(member, min_size=draw(st.integers(0, 4)), max_size=sets))
    # Rows that repeat only 0 and 1 look like a matrix, and get a warning.
    return drawn if max(map(max, filter(None, drawn)), default=0) > 1 else [[*{*s}] for s in drawn]


@st.composite
def models(draw, variables=6, values=4, trees=False):
    """Small networks, drawn from a seed so that hard ones are as likely as trivial ones."""
    rng = draw(randoms)
    names = [f"v{k}" for k in range(rng.choice([*range(variables + 1), variables, variables]))]
    pool = [0, 1, "two", (3,), 4.5, None][:values]
    model = Model({})
    shared = rng.random() < 0.5
    for x in names:
        size = rng.choice([0] + [1, 2] * 6 + [values - 1, values] * 25)
        model.domains[x] = pool if shared else rng.sample(pool, size)
        if trees and rng.random() < 0.7:
            model.trees[x] = rng.choice(trees_over(model.domains[x]))
    density, tightness = rng.choice([0.3, 0.7, 1]), rng.choice([0.08, 0.2, 0.35, 0.5])
    scopes = [pair for pair in permutations(names, 2) if rng.random() < density * 0.6]
    for scope in scopes + [(x,) for x in names if rng.random() < 0.15]:
        tuples = product(*(model.domains[x] for x in scope))
        allowed = {row for row in tuples if rng.random() > tightness}
        model.constraints.append((f"c{len(model.constraints)}", scope, allowed))
    for k in range(rng.choice([0, 0, 1, 2])):
        model.all_different.append(
            (f"d{k}", rng.sample(names, rng.randint(0, min(len(names), values))))
        )
    return model
