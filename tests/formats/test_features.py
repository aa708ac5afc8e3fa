"""Feature models in three formats, against brute force."""

import io
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.randomness import randoms
from tests.support import answers, run
from treeconvex._runtime.thresholds import changed, thresholds
from treeconvex.formats.networks.features import builder
from treeconvex.formats.networks.json_writer import document
from treeconvex.network.network import model_of

WORDS = {"&": "conj", "|": "disj", "=>": "imp", "<=>": "eq"}
MEANINGS = {"&": min, "|": max, "=>": lambda a, b: a <= b, "<=>": lambda a, b: a == b}
LEVELS = {"<=>": 1, "=>": 2, "|": 3, "&": 4}


def read(text):
    return tc.read_network(io.BytesIO(text.encode()))


class Features:
    """Each feature has one kind of group, so that all three formats can say it."""

    def __init__(self, rng, count):
        self.names = [f"f {k}" if k % 3 else f"F{k}" for k in range(count)]
        self.children = {x: [] for x in self.names}
        for k, x in enumerate(self.names[1:], 1):
            self.children[rng.choice(self.names[: (k + 1) // 2])].append(x)
        self.kinds = {x: rng.choice(["and", "or", "alt"]) for x in self.names}
        self.mandatory = {x for x in self.names if rng.random() < 0.25}
        self.rules = [self.formula(rng, 3) for _ in range(rng.randint(0, 3))]

    def formula(self, rng, depth):
        if not depth or rng.random() < 0.2:
            return rng.choice(self.names)
        mark = rng.choice([*WORDS, "|", "!"])
        return mark, *(self.formula(rng, depth - 1) for _ in range(1 if mark == "!" else 2))

    def truth(self, f, s):
        if isinstance(f, str):
            return s[f]
        parts = [self.truth(part, s) for part in f[1:]]
        return not parts[0] if f[0] == "!" else MEANINGS[f[0]](*parts)

    def keeps_tree(self, s):
        for x, own in self.children.items():
            chosen = sum(s[y] for y in own)
            fits = {
                "and": all(s[y] for y in self.mandatory & set(own)),
                "or": chosen > 0,
                "alt": chosen == 1,
            }
            if own and not (fits[self.kinds[x]] if s[x] else not chosen):
                return False
        return s[self.names[0]]

    def products(self):
        rows = (
            dict(zip(self.names, row, strict=True))
            for row in product([False, True], repeat=len(self.names))
        )
        return [s for s in rows if self.keeps_tree(s) and all(self.truth(f, s) for f in self.rules)]

    def uvl(self):
        def lines(x, depth):
            yield "\t" * depth + f'"{x}" {{abstract true}} // a note'
            for y in self.children[x]:
                kind = {"or": "[1..*]", "alt": "alternative"}.get(self.kinds[x])
                if kind is None or y == self.children[x][0]:
                    yield "\t" * (depth + 1) + (
                        kind or ("mandatory" if y in self.mandatory else "optional")
                    )
                yield from lines(y, depth + 2)

        def text(f, level=0):
            if isinstance(f, str) or f[0] == "!":
                return f'"{f}"' if isinstance(f, str) else f"!{text(f[1], 5)}"
            own = LEVELS[f[0]]
            whole = f"{text(f[1], own)} {f[0]} {text(f[2], own + 1)}"
            return whole if own >= level else f"({whole})"

        return "\r\n".join(
            [
                "features",
                *lines(self.names[0], 1),
                "constraints",
                *(f"\t{text(f)}" for f in self.rules),
            ]
        )

    def xml(self):
        def node(x):
            tag, flag = (
                self.kinds[x] if self.children[x] else "feature",
                str(x in self.mandatory).lower(),
            )
            inner = "".join(map(node, self.children[x]))
            return f'<{tag} name="{x}" mandatory="{flag}">{inner}</{tag}>'

        def text(f):
            tag = "var" if isinstance(f, str) else WORDS.get(f[0], "not")
            return f"<{tag}>{f if tag == 'var' else ''.join(map(text, f[1:]))}</{tag}>"

        rules = "".join(f"<rule>{text(f)}</rule>" for f in self.rules)
        tree = f"<struct>{node(self.names[0])}</struct>"
        return f"<featureModel>{tree}<constraints>{rules}</constraints></featureModel>"

    def dimacs(self):
        kept = {tuple(s.values()) for s in self.products()}
        rows = [row for row in product([False, True], repeat=len(self.names)) if row not in kept]
        lines = [" ".join(str(-k if v else k) for k, v in enumerate(row, 1)) + " 0" for row in rows]
        names = [f"c {k} {x}" for k, x in enumerate(self.names, 1)]
        return "\n".join([*names, f"p cnf {len(self.names)} {len(lines)}", *lines])


@given(randoms, st.booleans())
def test_random_models_in_every_format(rng, as_if_large):
    model = Features(rng, rng.randint(2, 6))
    expected = model.products()
    used = {x: tuple(sorted({s[x] for s in expected})) for x in model.names}
    with pytest.MonkeyPatch.context() as patch:
        if as_if_large:
            patch.setattr(builder, "_MOST_PAIRWISE", 2)
            patch.setattr(builder, "_MOST_LITERALS", 0)
            patch.setattr(thresholds, "long_network", 1)
        nets = list(map(read, [model.uvl(), model.xml(), model.dimacs()]))
        for net in (*nets, read(document(model_of(nets[0])))):
            assert tc.count_solutions(net) == tc.Configurator(net).count() == len(expected)
            assert tc.feasible_values(net) == used
            assert all(s in expected for s in tc.solutions(net))
            assert bool(tc.solve(net, cpsat=False)) == bool(expected)
        assert bool(tc.explain(nets[0])) != bool(expected)


@pytest.mark.parametrize("work", [0, 10**9])
@pytest.mark.parametrize("width", [0, 400])
@pytest.mark.parametrize("count", [24, 25])
def test_groups_with_cardinalities(count, width, work):
    members = ["".join(f"\n\t\t\t{group}{k}" for k in range(count)) for group in "ab"]
    net = read(
        f"features\n\tR\n\t\t[2..3]{members[0]}\n\t\talternative{members[1]}\nconstraints\n\t!a0"
    )
    sets = sum(len(list(combinations(range(count - 1), k))) for k in (2, 3))
    with changed(min_fill_width=width, idle_value_work=work):
        assert tc.count_solutions(net) == sets * count
        assert tc.feasible_values(net)["a0"] == (False,)


def test_clauses_reach_cp_sat():
    pytest.importorskip("ortools")
    rows = list(product([1, -1], repeat=3))
    for kept, is_solvable in ((rows, False), (rows[1:], True)):
        lines = "".join(f"{a} {2 * b} {3 * c} 0\n" for a, b, c in kept)
        assert (
            bool(tc.solve(read(f"p cnf 3 {len(kept)}\n{lines}"), "search", cpsat=True))
            == is_solvable
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("imports\n\tother as o\nfeatures\n\tA", "line 2: imports are not supported"),
        ("features\n\tA\n\t\toptional\n\t\t\tInteger size", "line 4: typed features"),
        ("features\n\tA cardinality [1..3]", "cardinality of a feature"),
        ("features\n\tA\nconstraints\n\tA.price > 3", "arithmetic"),
        ("features\n\tA\nconstraints\n\tA => B", "line 4: the rule names 'B'"),
        ("features\n\tA\nconstraints\n\tA &", "not complete"),
        ("features\n\tA\n\t\tB", "expected mandatory"),
        ("features\n\tA\n\t\tor\n\t\t\tA", "declared twice"),
        ("features\n\tA\n\tB", "second root"),
        ('<feature_model name="x"><feature_tree/></feature_model>', "SPLOT"),
        ("<featureModel><struct/></featureModel>", "one root feature"),
        ("p cnf 2 2\n1 2 0\n", "cut short"),
        ("p cnf 2 1\n1 3 0\n", "line 2: there is no variable 3"),
        ("p cnf 2 1\nx1 2 0\n", "plain clause"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(tc.TreeConvexError, match=cause):
        read(text)


def test_the_summary_has_the_core_and_the_dead(tmp_path):
    (tmp_path / "m.cnf").write_text("c 1 root\np cnf 3 2\n1 0 -1\n-2 0\n")
    lines = [
        " ".join(line.split()) for line in run("solve", tmp_path / "m.cnf").stdout.splitlines()
    ]
    assert {"core features: 1: root", "dead features: 1: 2"} <= set(lines)


@pytest.mark.parametrize("row", answers("features", lambda row: int(row["features"]) < 1000))
def test_a_public_model(row):
    net = tc.read_network(row["path"])
    values = list(tc.feasible_values(net).values())
    assert [values.count((True,)), values.count((False,))] == [int(row["core"]), int(row["dead"])]
    assert tc.count_solutions(net) == int(row["solutions"])
