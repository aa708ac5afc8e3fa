"""From a model to the steps of the pipeline on it, and to what a reader needs before them."""

from functools import partial

from treeconvex._labels import counted, listing
from treeconvex.classification.classify import Classification, with_closure
from treeconvex.classification.findings import Findings
from treeconvex.compilation.compiler import compiled_exactly
from treeconvex.errors import LimitError, UnsupportedError
from treeconvex.graphs.triangulation import Triangulation
from treeconvex.network.constraint import Posted
from treeconvex.network.model import Model
from treeconvex.solving.pipeline import any_solution
from treeconvex.teaching.pictures import Step
from treeconvex.teaching.walk import Answer, Walk
from treeconvex.teaching.words import NETWORK_TERMS, NETWORK_THEOREM, Lesson, as_set, told

MOST_VARIABLES, MOST_VALUES = 12, 12


def taught(model: Model) -> tuple[Lesson, list[Step]]:
    """The model must be small and binary."""
    largest = max((domain.size for domain in model.domains), default=0)
    if len(model.names) > MOST_VARIABLES or largest > MOST_VALUES:
        raise LimitError(
            f"steps are shown for at most {MOST_VARIABLES} variables of {MOST_VALUES} values, and "
            f'this network has {len(model.names):,} of up to {largest:,}; solve(net, "path") takes '
            "the same route at any size"
        )
    net = compiled_exactly(model, whole=True)
    for posted in net.beyond_arcs:
        raise UnsupportedError(
            f"{model.readable_names()[posted.number]} is on more than two variables, and the "
            "paper's pipeline is for binary networks"
        )
    found = Findings(net, model, None)
    return _lesson(model), list(_walk(found).run(partial(_answer, found)))


def _walk(found: Findings) -> Walk:
    flat, names = found.net, found.model.names
    values = [domain.values for domain in found.model.domains]
    domains = {name: list(found.domains.values(x)) for x, name in enumerate(names)}
    allowed, rules = {}, {}
    for arc, (x, y) in enumerate(zip(flat.tail.tolist(), flat.head.tolist(), strict=True)):
        pairs = zip(*flat.relation(arc).flags().nonzero(), strict=True)
        allowed[names[x], names[y]] = {(values[x][a], values[y][b]) for a, b in pairs}
        rules[names[x], names[y]] = found.domains.names(x, y)
    triangulation = Triangulation.of(len(names), flat.head.reshape(-1, 2), MOST_VARIABLES**3)
    assert triangulation is not None
    return Walk(domains, allowed, rules, [names[x] for x in triangulation.order])


def _answer(found: Findings) -> Answer:
    argument = with_closure(Classification(found)).decided_by
    positions = any_solution(found.net)
    if positions is None:
        return Answer(None, argument)
    chosen = zip(found.model.names, found.model.domains, positions.tolist(), strict=True)
    return Answer({name: domain.values[p] for name, domain, p in chosen}, argument)


def _lesson(model: Model) -> Lesson:
    constraints = model.constraints()
    problem = (
        f"There are {counted(len(model.names), 'variable')} and "
        f"{counted(len(constraints), 'constraint')}. Can each variable be given one of its values "
        "so that every constraint holds?"
    )
    declared = zip(model.names, model.domains, strict=True)
    statements = [f"{name} is one of {as_set(domain.values)}." for name, domain in declared]
    statements += [_in_words(model, posted) for posted in constraints]
    return Lesson(problem, statements, NETWORK_THEOREM, NETWORK_TERMS)


def _in_words(model: Model, posted: Posted) -> str:
    """A constraint that has no formula is told by what it allows."""
    scope, constraint, _, _ = posted
    names, name = [model.names[x] for x in scope], model.name_of(posted)
    text = constraint.text(names)
    if text == f"{constraint.noun} on {listing(names)}" and len(scope) == 1:
        text = f"{names[0]} is one of {as_set(constraint.domains[0].chosen(constraint.mask))}"
    elif text == f"{constraint.noun} on {listing(names)}" and len(scope) == 2:
        rows, columns = constraint.domains
        images = (columns.taken(flags.nonzero()[0]) for flags in constraint.relation.flags())
        text = told(
            f"{names[0]} = {a} allows {names[1]} in {as_set(image)}"
            for a, image in zip(rows.values, images, strict=True)
        )
    return f"{text}." if text == name else f"{name}: {text}."
