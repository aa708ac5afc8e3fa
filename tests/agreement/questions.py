"""Put a network through every question, command and page, and require one set of answers."""

import copy
import io
import json
import math
import pickle
import warnings
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from importlib.util import find_spec
from itertools import islice, product

import click

import treeconvex as tc
from treeconvex.cli.app import app
from treeconvex.network.network import model_of

MOST_LISTED = 500
EXHAUSTIVE = {"--count", "--feasible", "--minimal", "explore"}
VERDICTS = (
    "tree_convex", "row_convex", "connected_row_convex", "tree_preserving", "acyclic",
    "closed_under_meets", "globally_consistent",
)  # fmt: skip


def may_refuse():
    """A question may be past a limit, or not be for such a network. It may not crash."""
    return suppress(tc.LimitError, tc.UnsupportedError)


def as_set(solutions):
    return {tuple(solution.values()) for solution in solutions}


class Answers:
    """The solutions, if they are few enough to list, and the best objective."""

    def __init__(self, net):
        listed = list(islice(tc.solutions(net), MOST_LISTED + 1))
        assert len(as_set(listed)) == len(listed)
        assert all(map(net.is_solution, listed))
        self.some = listed
        self.all = as_set(listed) if len(listed) <= MOST_LISTED else None
        self.result = tc.solve(net, cpsat=False)
        assert bool(self.result) == bool(listed), "solve and solutions contradict each other"

    def require_of(self, twin):
        other = Answers(twin)
        assert (other.all, other.result.status) == (self.all, self.result.status)
        assert is_close(other.result.objective, self.result.objective)


def is_close(a, b):
    if isinstance(a, float) or isinstance(b, float):
        return None not in (a, b) and math.isclose(a, b, abs_tol=1e-9)
    return a == b


def ask_every_question(net):
    """Gives the answers on which they all agree."""
    answers = Answers(net)
    assert bool(tc.explain(net)) == (not answers.some)
    _solve_in_every_way(net, answers)
    _classify(net)
    if answers.all is not None:
        _ask_about_values(net, answers)
        _configure(net, answers)
        for tighten in (tc.arc_consistency, tc.path_consistency, tc.minimal_network):
            with may_refuse():
                answers.require_of(tighten(net))
    for stated in net.constraints[-2:]:
        with may_refuse():
            gap = tc.shortfall(net, stated.name)
            if stated.name not in model_of(net).penalties:
                assert (gap is not None and not gap) == bool(answers.some)
    with may_refuse():
        assert list(tc.steps(net))
    assert str(net) and net._repr_html_()
    answers.require_of(copy.deepcopy(net))
    if (saved := _pickled(net)) is not None:
        answers.require_of(pickle.loads(saved))
    return answers


def _pickled(thing):
    """None if it holds a function of the user's that Python cannot pickle."""
    try:
        return pickle.dumps(thing)
    except (AttributeError, pickle.PicklingError) as error:
        assert "<lambda>" in str(error)
        return None


def _solve_in_every_way(net, answers):
    ways = [{"method": "path"}, {"method": "search"}, {"seed": 1, "cpsat": False}]
    for way in [*ways, {"cpsat": True}] if find_spec("ortools") else ways:
        with may_refuse():
            result = tc.solve(net, **way)
            assert result.status == answers.result.status, way
            assert is_close(result.objective, answers.result.objective), way
            assert not result or net.is_solution(result.solution)
            assert type(result.backtrack_free) is bool
            for verdict in (result.optimal, result.convex_after_propagation):
                assert verdict is None or type(verdict) is bool
            assert str(result) and result._repr_html_()


def _classify(net):
    with may_refuse():
        given = tc.classify(net, propagate=True)
        for found in (given, given.propagated):
            verdicts = [getattr(found, name) for name in VERDICTS]
            verdicts += [v for row in found.variables.values() for v in row]
            verdicts += [v for row in found.constraints.values() for v in row]
            assert {type(v) for v in [*verdicts, found.graph.forest]} <= {bool, type(None)}
            assert found.conclusion and found._repr_html_()
            assert found.decided_by is None or type(found.decided_by) is str


def _feasible(net, solutions):
    return {x: {s[x] for s in solutions} for x in net.variables}


def _as_sets(values):
    return {x: set(own) for x, own in values.items()}


def _ask_about_values(net, answers):
    solutions = answers.some
    assert tc.count_solutions(net) == len(solutions)
    feasible = tc.feasible_values(net)
    assert _as_sets(feasible) == _feasible(net, solutions)
    ends = {x: (own[0], own[-1]) for x, own in feasible.items() if own}
    assert tc.bounds(net) == (ends if solutions else None)
    if len(net.variables) > 1:
        x, y = net.variables[:2]
        with may_refuse():
            tight = tc.minimal_network(net, [(x, y)])
            assert tc.count_solutions(tight) == len(solutions)
            pairs = {(a, b) for a, image in tight.images(x, y).items() for b in image}
            assert pairs == {(s[x], s[y]) for s in solutions}
        with may_refuse(), suppress(tc.InputError):  # the values may not be numbers
            found = tc.lag_bounds(net, [(x, y)])
            assert (found is not None) == bool(solutions)
            if solutions:
                gaps = [s[y] - s[x] for s in solutions]
                assert all(map(is_close, found[x, y], (min(gaps), max(gaps))))


def _configure(net, answers):
    """No value that is offered is a dead end, in a session or in its twins."""
    for counts, x in product((True, False), net.variables[:2]):
        with may_refuse():
            session = tc.Configurator(net, counts=counts)
            assert _as_sets(session.feasible()) == _feasible(net, answers.some)
            for value in session.feasible()[x][:1]:
                session.choose(x, value)
                left = [s for s in answers.some if s[x] == value]
                saved = _pickled(session)
                for twin in (copy.copy(session), session if saved is None else pickle.loads(saved)):
                    assert _as_sets(twin.feasible()) == _feasible(net, left)
                assert session.best().solution in left
                assert not counts or session.count() == len(left)


def saved_and_read(net, answers, path):
    """Whether it could be written. If so, it reads back with the same answers."""
    try:
        tc.write_network(net, path)
    except tc.LimitError:
        return False
    answers.require_of(tc.read_network(path))
    return True


@contextmanager
def _captured():
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()):
        yield printed


def command(*words):
    """What a command prints; None if it refuses with one of our own errors."""
    with _captured() as printed:
        try:
            app.main(list(map(str, words)), standalone_mode=False)
        except tc.TreeConvexError:
            return None
    return printed.getvalue()


def _every_command_line(path):
    """Each command that takes a file: as it is, and with each of its switches."""
    for name, own in app.commands.items():
        if any(isinstance(p, click.Argument) and p.name.startswith("file") for p in own.params):
            options = [p for p in own.params if isinstance(p, click.Option)]
            needed = [word for p in options if p.required for word in (p.opts[0], "-")]
            switches = [p.opts[0] for p in options if p.is_flag and not p.hidden]
            yield [name, path, *needed]
            # These switches are about other formats, and would only draw the same page again.
            idle = ("--header", "--labels", "--exclusive", "--resources", "--catalogue")
            for switch in (switch for switch in switches if switch not in idle):
                yield [name, path, *needed, switch, *["--limit", 9] * (switch == "--all")]


def run_every_command(path, answers):
    """The pages are among them."""
    printed = {}
    for words in _every_command_line(path):
        if answers.all is not None or EXHAUSTIVE.isdisjoint(words):
            printed[words[0], words[-1]] = command(*words)
    for (_, switch), text in printed.items():
        if text and switch == "--json":
            assert not {'"True"', '"False"'} & set(text.replace(",", " ").split())
    status = answers.result.status
    assert json.loads(printed["solve", "--json"])["status"] == status
    assert json.loads(printed["explain", "--json"])["status"] == status
    if answers.all is not None:
        assert int(printed["solve", "--count"]) == len(answers.all)
    page = printed["report", "-"]
    assert page is not None and ("has no solution" in page) == (not answers.some)


def require_agreement_in(folder):
    """All of this for each file in a folder that holds a network, in whatever format."""
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        with warnings.catch_warnings(action="ignore", category=tc.ReadWarning):
            try:
                net = tc.read_network(path)
            except tc.InputError:
                assert b'"format": "treeconvex"' not in path.read_bytes()
                continue
            run_every_command(path, Answers(net))
            ask_every_question(net)
