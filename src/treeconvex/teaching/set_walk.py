"""The paper's test on one family of sets. It tells each thing that it does."""

from collections.abc import Iterator

from treeconvex._labels import Label, counted, listing
from treeconvex.teaching import tree_test
from treeconvex.teaching.pictures import Numbering, Sets, Shown, Step, View
from treeconvex.teaching.words import Phase, as_set, told


class SetWalk:
    """An edge of the dual is called by its element."""

    def __init__(self, family: tree_test.Family, elements: list[Label]) -> None:
        self.family, self.elements = family, elements
        self.search = tree_test.Search(family, elements)

    def run(self) -> Iterator[Step]:
        """Algorithms 1 and 2."""
        edges = told(f"{a} is in {as_set(names)}" for a, names in self.search.dual.items())
        text = f"The dual hypergraph has a node for each set and an edge for each element: {edges}."
        yield _step("dual", text, Phase.DUAL, self.numbering())
        yield from self.choices()
        for element in sorted(self.search.parents, key=self.search.gamma.__getitem__):
            yield self.check(element)
            if self.search.strays(element):
                yield self.obstruction()
                return
        yield self.forest()

    def choices(self) -> Iterator[Step]:
        search, finished = self.search, 0
        for k, element in enumerate(search.choices(), 1):
            new = [name for name in search.dual[element] if search.beta[name] == k]
            old = len(search.dual[element]) - len(new)
            why = "no waiting edge has a numbered node, so any will do"
            if old:
                why = f"it has {counted(old, 'numbered node')}, and no waiting edge has more"
            sentences = [f"R({k}) is the edge of {element}: {why}."]
            if new:
                numbers = told((f"α({name}) = {search.alpha[name]}" for name in new), ", ")
                sentences.append(f"Its new nodes get β = {k}, and {numbers}.")
            if touched := [a for a in self.elements if search.gamma.get(a) == k]:
                sentences.append(f"That gives γ = {k} to {listing(touched, 20)}.")
            if exhausted := search.order[finished + 1 :]:
                sentences.append(f"Now exhausted: {listing(exhausted, 20)}.")
            finished = len(search.order)
            yield _step("choice", " ".join(sentences), Phase.SEARCH, self.numbering(element))

    def check(self, element: Label) -> Step:
        search = self.search
        k, parent = search.gamma[element], search.parents[element]
        older, strays = search.older(element), search.strays(element)
        text = f"γ({element}) = {k}, so the parent of {element} is R({k}), the edge of {parent}. "
        if strays:
            text += (
                f"But {strays[0]} has β = {search.beta[strays[0]]}, which is less than {k}, and is "
                f"in the edge of {element} but not in that of {parent}. So the check fails."
            )
        elif older:
            text += f"That holds all its nodes with β below {k}, {as_set(older)}, so it passes."
        else:
            text += f"It has no node with β below {k}, so it passes."
        return _step("check", text, Phase.CHECK, self.numbering(element, parent))

    def forest(self) -> Step:
        parents = self.search.parents
        links = told((f"{parent}--{a}" for a, parent in parents.items()), ", ")
        where = f"in the forest {links}" if parents else "with no links needed"
        text = (
            "No edge fails the check, so the dual is acyclic and the family is tree convex: "
            f"every set is connected {where}."
        )
        shown = Sets("Sets", self.family, self.search.order, parents)
        return _step("tree", text, Phase.ANSWER, shown)

    def obstruction(self) -> Step:
        found = tree_test.obstruction(self.family, self.elements)
        text = (
            "The dual is cyclic, so the family is not tree convex: the sets "
            f"{listing(list(found.sets), 20)} {found.why('element')}."
        )
        shown = Sets("The obstruction", found.sets, self.elements)
        return _step("obstruction", text, Phase.ANSWER, shown)

    def numbering(self, *marked: Label) -> Numbering:
        search = self.search
        numbers = dict(search.alpha), dict(search.beta), dict(search.gamma)
        return Numbering(search.dual, list(self.family), list(search.chosen), *numbers, marked)


def _step(kind: str, text: str, phase: Phase, shown: Shown) -> Step:
    return Step(kind, text, {}, {}, View(phase, {}, None, shown))
