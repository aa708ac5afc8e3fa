"""The paper's pipeline in plain Python. It tells each thing that it does, and is not fast."""

from collections.abc import Generator, Iterator
from itertools import combinations, product
from typing import Any

from treeconvex._labels import Label, listing
from treeconvex.teaching import tree_test
from treeconvex.teaching.pictures import Matrix, Sets, Step, View

Pair = tuple[Label, Label]


class Walk:
    """`allowed[x, y]` has the pairs of values of an arc. Each arc is there both ways."""

    def __init__(
        self, domains: dict[Label, list[Label]], allowed: dict[Pair, set[Pair]], order: list[Label]
    ) -> None:
        self.domains, self.allowed, self.order = domains, allowed, order
        self.solution: dict[Label, Label] = {}
        self.given = {x: tuple(values) for x, values in domains.items()}
        self.at_first = {arc: frozenset(pairs) for arc, pairs in allowed.items()}

    def run(self) -> Iterator[Step]:
        """The pipeline."""
        yield from self.test_domains("As given")
        yield from self.arc_consistency()
        for add_edges in (self.triangulate, self.complete):
            if self.is_refuted() or not (yield from add_edges()):
                break
            yield from self.path_consistency()
            if not self.is_refuted() and (yield from self.test_domains("After propagation")):
                yield from self.extract()
                return
        if self.is_refuted():
            empty = next(x for x, values in self.domains.items() if not values)
            yield self.step(
                "no solution", f"{empty} has no value left, so there is no solution.", empty
            )
        else:
            text = "A domain is not tree convex, so the theorem does not apply. Search must decide."
            yield self.step("search needed", text)

    def is_refuted(self) -> bool:
        return not all(self.domains.values())

    def neighbours(self, x: Label) -> list[Label]:
        return [y for y in self.domains if (y, x) in self.allowed]

    def image(self, y: Label, b: Label, x: Label) -> list[Label]:
        """The values of x that y = b allows."""
        return [a for a in self.domains[x] if (b, a) in self.allowed[y, x]]

    def test_domains(self, when: str) -> Generator[Step, None, bool]:
        """Whether every domain is tree convex."""
        verdicts = []
        for x in self.domains:
            if self.neighbours(x):
                verdicts.append((yield from self.test_domain(x, when)))
        return all(verdicts)

    def test_domain(self, x: Label, when: str) -> Generator[Step, None, bool]:
        values = list(self.domains[x])
        family: tree_test.Family = {}
        for y in self.neighbours(x):
            for b in self.domains[y]:
                image = self.image(y, b, x)
                if image and image not in family.values():
                    family[f"{y} = {b!r}" if f"{y} = {b}" in family else f"{y} = {b}"] = image
        images = Sets(family, values)
        told = _told([f"{name} allows {_set(members)}" for name, members in family.items()])
        yield self.step(
            "images", f"{when}, the different images into {x} are these: {told}.", x, images
        )

        dual = tree_test.dual_of(family, values)
        told = _told([f"{a} is in {_set(names)}" for a, names in dual.items()])
        text = f"The dual hypergraph has a node for each image and an edge for each value: {told}."
        yield self.step(
            "dual", text, x, Sets({str(a): list(names) for a, names in dual.items()}, list(family))
        )

        order, parents = tree_test.search(family, values)
        text = (
            f"Maximum cardinality search takes the values of {x} in the order "
            f"{_told(order, ', ')}, "
            "each time the one that is in the most images that it has already reached."
        )
        yield self.step("search", text, x, Sets(family, order, parents))

        if tree_test.fits(family, parents):
            # Any link between the trees of a forest keeps every image connected.
            parents = {a: parents.get(a, order[0]) for a in order[1:]}
            links = _told([f"{parent}--{a}" for a, parent in parents.items()], ", ")
            text = (
                f"The dual is acyclic, so {x} is tree convex: "
                f"every image is connected in the tree {links}."
            )
            text = text if parents else f"{x} has at most one value, so it is tree convex."
            yield self.step("tree", text, x, Sets(family, order, parents))
            return True
        needed, meet_pairwise = tree_test.obstruction(family, values)
        why = (
            "meet pairwise but share no value"
            if meet_pairwise
            else "form a cycle in which only neighbours meet"
        )
        text = (
            f"The dual is cyclic, so {x} is not tree convex: "
            f"the images of {listing(list(needed), 12)} {why}."
        )
        yield self.step("obstruction", text, x, Sets(needed, values))
        return False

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
            text = f"{x} = {a} goes, since on the arc from {x} to {y} no value of {y} goes with it."
            yield self.step("value removed", text, x, self.matrix(x, y, (a,)))
        return has_changed

    def triangulate(self) -> Generator[Step, None, bool]:
        """Join the neighbours that come after each variable in the order."""
        added = []
        for k, x in enumerate(self.order):
            added += self.join([y for y in self.neighbours(x) if y in self.order[k:]])
        text = "The graph is chordal already, so path consistency needs only its own triangles."
        if added:
            text = f"To make the graph chordal, {_edges(added)}, at first allowing every pair."
        yield self.step("edges added", text)
        return True

    def complete(self) -> Generator[Step, None, bool]:
        """Join all the variables that have constraints. Says whether that added an edge."""
        added = self.join([x for x in self.domains if self.neighbours(x)])
        if added:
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
                        f"The pair {x} = {a}, {y} = {b} goes, since their images into {z}, "
                        f"{_set(one)} and {_set(other)}, do not meet."
                    )
                    yield self.step("pair removed", text, z, self.matrix(x, y, (a, b)))
        return has_changed

    def extract(self) -> Iterator[Step]:
        """Against the order, the neighbours with values are a clique, so their images meet."""
        for x in reversed(self.order):
            earlier = [y for y in self.neighbours(x) if y in self.solution]
            images = {
                f"{y} = {self.solution[y]}": self.image(y, self.solution[y], x) for y in earlier
            }
            a = next(a for a in self.domains[x] if all(a in image for image in images.values()))
            self.solution[x] = a
            told = listing([f"{_set(image)} from {name}" for name, image in images.items()], 12)
            text = f"{x} = {a}, since no neighbour has a value yet, and any that is left will do."
            if len(images) == 1:
                text = f"{x} = {a}, since that is in the image {told}."
            elif images:
                text = f"{x} = {a}, since the images {told} meet pairwise, and all hold it."
            yield self.step(
                "value chosen", text, x, Sets(images, list(self.domains[x]), marked=(a,))
            )
        values = _told([f"{x} = {self.solution[x]}" for x in self.domains], ", ")
        yield self.step("solution", f"No choice was taken back, and the solution is {values}.")

    def matrix(self, x: Label, y: Label, marked: tuple[Label, ...]) -> Matrix:
        return Matrix(x, y, self.at_first[x, y], frozenset(self.allowed[x, y]), marked)

    def step(
        self, kind: str, text: str, about: Any = None, shown: Sets | Matrix | None = None
    ) -> Step:
        domains = {x: tuple(values) for x, values in self.domains.items()}
        return Step(kind, text, domains, dict(self.solution), View(self.given, about, shown))


def _set(members: list[Any]) -> str:
    return "{" + ", ".join(map(str, members)) + "}"


def _told(parts: list[Any], between: str = "; ") -> str:
    return between.join(map(str, parts)) or "none"


def _edges(pairs: list[Pair]) -> str:
    return (
        f"{listing([f'{x}--{y}' for x, y in pairs], 70)} {'is' if len(pairs) == 1 else 'are'} added"
    )
