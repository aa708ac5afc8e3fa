"""The paper's pipeline in plain Python. It tells each thing that it does, and is not fast."""

from collections.abc import Callable, Generator, Iterator
from itertools import combinations, product
from typing import Any, NamedTuple

from treeconvex._labels import Label, listing
from treeconvex.teaching import tree_test
from treeconvex.teaching.pictures import Matrix, Sets, Shown, Step, View
from treeconvex.teaching.words import Phase, as_set, told

Pair = tuple[Label, Label]


class Answer(NamedTuple):
    """What the solver says of a network, and the argument that spares search, if there is one."""

    solution: dict[Label, Label] | None
    argument: str | None


class Walk:
    """`allowed[x, y]` has the pairs of values of an arc, and `rules[x, y]` its constraints' names.

    Each arc is there both ways. `order` is one of elimination, which makes the graph chordal.
    """

    def __init__(
        self,
        domains: dict[Label, list[Label]],
        allowed: dict[Pair, set[Pair]],
        rules: dict[Pair, tuple[Label, ...]],
        order: list[Label],
    ) -> None:
        self.domains, self.allowed, self.rules, self.order = domains, allowed, rules, order
        self.solution: dict[Label, Label] = {}
        self.given = {x: tuple(values) for x, values in domains.items()}
        self.at_first = {arc: frozenset(pairs) for arc, pairs in allowed.items()}
        self.phase = Phase.FIRST_TEST

    def run(self, solved: Callable[[], Answer]) -> Iterator[Step]:
        """The pipeline. Where it does not reach the answer, the solver is asked."""
        failing = yield from self.test_domains("As given")
        opening = f"Not tree convex as given: {listing(failing, 12)}."
        if not failing:
            opening = "Every domain is tree convex as given, but the theorem needs consistency too."
        yield self.step("verdict", f"{opening} Propagation changes the images, so we test again.")
        self.phase = Phase.ARCS
        if not (yield from self.arc_consistency()) and not self.is_refuted():
            text = "Every value has a partner on every arc, so arc consistency removes nothing."
            yield self.step("verdict", text)
        for add_edges, test in (
            (self.triangulate, Phase.SECOND_TEST),
            (self.complete, Phase.THIRD_TEST),
        ):
            if self.is_refuted() or not (yield from add_edges()):
                break
            yield from self.path_consistency()
            if self.is_refuted():
                break
            self.phase = test
            failing = yield from self.test_domains("After propagation")
            if (yield from self.can_extract(failing)):
                yield from self.extract()
                return
        self.phase = Phase.ANSWER
        yield self.refutation() if self.is_refuted() else self.last_resort(failing, solved())

    def can_extract(self, failing: list[Label]) -> Generator[Step, None, bool]:
        """A variable that has to fit at most two others needs no tree: path consistency will do."""
        if not failing:
            text = "It is path consistent, and every domain is tree convex: the theorem applies."
            yield self.step("verdict", text)
            return True
        if any(len(self.chosen_before(x)) > 2 for x in failing):
            return False
        text = (
            f"Not tree convex: {listing(failing, 12)}. Even so, no search is needed. Each such "
            "variable will have to fit at most two values that are chosen before its own, and "
            "path consistency has left any two a partner."
        )
        yield self.step("verdict", text)
        return True

    def refutation(self) -> Step:
        empty = next(x for x, values in self.domains.items() if not values)
        text = f"{empty} has no value left, so there is no solution. That took no search."
        return self.step("no solution", text, empty)

    def last_resort(self, failing: list[Label], answer: Answer) -> Step:
        text = f"Not tree convex: {listing(failing, 12)}. So the theorem does not apply."
        kind, ending = "no solution", "there is no solution"
        if answer.solution is not None:
            self.solution = answer.solution
            kind, ending = "solution", f"a solution is {self.values_chosen()}"
        if answer.argument is None:
            return self.step(
                "search needed", f"{text} Search must decide, and finds that {ending}."
            )
        text += f" Another argument ({answer.argument}) needs no search, and shows that {ending}."
        return self.step(kind, text)

    def chosen_before(self, x: Label) -> list[Label]:
        """Its neighbours that get their values first. Extraction goes against the order."""
        return [y for y in self.neighbours(x) if y in self.order[self.order.index(x) :]]

    def values_chosen(self) -> str:
        return told((f"{x} = {self.solution[x]}" for x in self.domains), ", ")

    def rule(self, x: Label, y: Label) -> str:
        """What ties two variables by now."""
        names = list(self.rules.get((x, y), ()))
        if self.allowed[x, y] != self.at_first[x, y] or not names:
            names.append("the pairs that path consistency has left")
        return listing(names)

    def is_refuted(self) -> bool:
        return not all(self.domains.values())

    def neighbours(self, x: Label) -> list[Label]:
        return [y for y in self.domains if (y, x) in self.allowed]

    def image(self, y: Label, b: Label, x: Label) -> list[Label]:
        """The values of x that y = b allows."""
        return [a for a in self.domains[x] if (b, a) in self.allowed[y, x]]

    def test_domains(self, when: str) -> Generator[Step, None, list[Label]]:
        """The variables whose domains are not tree convex."""
        failing = []
        for x in self.domains:
            if self.neighbours(x) and not (yield from self.test_domain(x, when)):
                failing.append(x)
        return failing

    def test_domain(self, x: Label, when: str) -> Generator[Step, None, bool]:
        values = list(self.domains[x])
        family: tree_test.Family = {}
        for y in self.neighbours(x):
            for b in self.domains[y]:
                image = self.image(y, b, x)
                if image and image not in family.values():
                    family[f"{y} = {b!r}" if f"{y} = {b}" in family else f"{y} = {b}"] = image
        images = told(f"{name} allows {as_set(members)}" for name, members in family.items())
        text = f"{when}, the different images into {x} are these: {images}."
        yield self.step("images", text, x, Sets("Images", family, values))

        search = tree_test.Search(family, values).run()
        edges = told(f"{a} is in {as_set(names)}" for a, names in search.dual.items())
        text = f"The dual hypergraph has a node for each image and an edge for each value: {edges}."
        dual: dict[str, list[Label]] = {str(a): list(names) for a, names in search.dual.items()}
        yield self.step("dual", text, x, Sets("The dual hypergraph", dual, list(family)))

        order, parents = search.order, search.parents
        text = (
            f"Maximum cardinality search reaches the values of {x} in the order "
            f"{told(order, ', ')}, preferring those in the most images that it has already met. "
            "Each is linked to the last value before it that brought in one of its images."
        )
        yield self.step("search", text, x, Sets("Images", family, order, parents))

        if failures := search.failures():
            found = tree_test.obstruction(family, values)
            text = (
                f"Those links leave the image of {search.strays(failures[0])[0]} in pieces. "
                f"The dual is cyclic, so {x} is not tree convex: "
                f"the images of {listing(list(found.sets), 12)} {found.why('value')}."
            )
            yield self.step("obstruction", text, x, Sets("The obstruction", found.sets, values))
            return False
        # Any link between the trees of a forest keeps every image connected.
        parents = {a: parents.get(a, order[0]) for a in order[1:]}
        links = told((f"{parent}--{a}" for a, parent in parents.items()), ", ")
        text = (
            f"Those links leave no image in pieces. The dual is acyclic, so {x} is tree convex: "
            f"every image is connected in the tree {links}."
        )
        text = text if parents else f"{x} has at most one value, so it is tree convex."
        yield self.step("tree", text, x, Sets("Images", family, order, parents))
        return True

    def arc_consistency(self) -> Generator[Step, None, bool]:
        """Remove values until each has a partner on every arc. Says whether any went."""
        has_changed = False
        while not self.is_refuted():
            arcs = ((x, a, y) for x, y in self.allowed for a in self.domains[x])
            unsupported = next(((x, a, y) for x, a, y in arcs if not self.image(x, a, y)), None)
            if unsupported is None:
                break
            x, a, y = unsupported
            self.domains[x].remove(a)
            has_changed = True
            text = (
                f"{x} = {a} goes by arc consistency: "
                f"under {self.rule(x, y)}, no value of {y} goes with it."
            )
            yield self.step("value removed", text, x, self.matrix(x, y, (a,)))
        return has_changed

    def triangulate(self) -> Generator[Step, None, bool]:
        """Join the neighbours that come after each variable in the order."""
        self.phase, added = Phase.PATHS, []
        for x in self.order:
            added += self.join(self.chosen_before(x))
        text = "The graph is chordal already, so path consistency needs only its own triangles."
        if added:
            text = f"To make the graph chordal, {_edges(added)}, at first allowing every pair."
        yield self.step("edges added", text)
        return True

    def complete(self) -> Generator[Step, None, bool]:
        """Join all the variables that have constraints. Says whether that added an edge."""
        added = self.join([x for x in self.domains if self.neighbours(x)])
        if added:
            self.phase = Phase.COMPLETE_GRAPH
            text = f"A test failed, and the complete graph may remove more, so {_edges(added)}."
            yield self.step("edges added", text)
        return bool(added)

    def join(self, variables: list[Label]) -> list[Pair]:
        added = [(x, y) for x, y in combinations(variables, 2) if (x, y) not in self.allowed]
        for x, y in [*added, *((y, x) for x, y in added)]:
            self.allowed[x, y] = set(product(self.domains[x], self.domains[y]))
            self.at_first[x, y] = frozenset(self.allowed[x, y])
        return added

    def path_consistency(self) -> Iterator[Step]:
        """Remove each pair that some third variable of a triangle cannot go with."""
        has_changed = True
        while has_changed and not self.is_refuted():
            has_changed = False
            for z in self.order:
                for x, y in combinations(self.neighbours(z), 2):
                    if (x, y) in self.allowed and not self.is_refuted():
                        has_changed |= yield from self.tighten(x, y, z)
                        has_changed |= yield from self.arc_consistency()

    def tighten(self, x: Label, y: Label, z: Label) -> Generator[Step, None, bool]:
        has_changed = False
        for a in self.domains[x]:
            for b in self.image(x, a, y):
                one, other = self.image(x, a, z), self.image(y, b, z)
                if set(one).isdisjoint(other):
                    self.allowed[x, y].remove((a, b))
                    self.allowed[y, x].remove((b, a))
                    has_changed = True
                    text = (
                        f"The pair {x} = {a}, {y} = {b} goes by path consistency: no value of {z} "
                        f"goes with both. The first allows {as_set(one)} under {self.rule(x, z)}, "
                        f"and the second {as_set(other)} under {self.rule(y, z)}."
                    )
                    yield self.step("pair removed", text, z, self.matrix(x, y, (a, b)))
        return has_changed

    def extract(self) -> Iterator[Step]:
        """Against the order, the neighbours with values are a clique, so their images meet."""
        self.phase = Phase.EXTRACTION
        for x in reversed(self.order):
            earlier = self.chosen_before(x)
            images = {
                f"{y} = {self.solution[y]}": self.image(y, self.solution[y], x) for y in earlier
            }
            a = next(a for a in self.domains[x] if all(a in image for image in images.values()))
            self.solution[x] = a
            named = listing([f"{as_set(image)} from {name}" for name, image in images.items()], 12)
            text = f"{x} = {a}, since no neighbour has a value yet, and any that is left will do."
            if len(images) == 1:
                text = f"{x} = {a}, since that is in the image {named}."
            elif images:
                text = f"{x} = {a}, since the images {named} meet pairwise, and all hold it."
            shown = Sets("Images", images, list(self.domains[x]), marked=(a,))
            yield self.step("value chosen", text, x, shown)
        self.phase = Phase.ANSWER
        text = f"No choice was taken back, and the solution is {self.values_chosen()}."
        yield self.step("solution", text)

    def matrix(self, x: Label, y: Label, marked: tuple[Label, ...]) -> Matrix:
        return Matrix(x, y, self.at_first[x, y], frozenset(self.allowed[x, y]), marked)

    def step(self, kind: str, text: str, about: Any = None, shown: Shown = None) -> Step:
        domains = {x: tuple(values) for x, values in self.domains.items()}
        view = View(self.phase, self.given, about, shown)
        return Step(kind, text, domains, dict(self.solution), view)


def _edges(pairs: list[Pair]) -> str:
    return (
        f"{listing([f'{x}--{y}' for x, y in pairs], 70)} {'is' if len(pairs) == 1 else 'are'} added"
    )
