import math
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given

import treeconvex as tc
from tests.randomness import randoms
from tests.support import named

XYZ = '<var id="x"> -2..2 </var><var id="y" as="x"/><var id="z"> 0 1 3 </var>'
GRID = '<array id="m" size="[2][2]"> 0..2 </array>'


def read(variables, constraints):
    text = (
        f'<instance format="XCSP3" type="CSP">\n<variables>{variables}</variables>\n'
        f"<constraints>\n{constraints}\n</constraints></instance>"
    )
    return tc.read_network(named(text, "model.xml"))


def found(net):
    return {tuple(solution.values()) for solution in tc.solutions(net)}


def table(scope, rows, tag="supports"):
    return f"<extension><list>{scope}</list><{tag}>{rows}</{tag}></extension>"


@pytest.mark.parametrize(
    ("constraints", "meaning"),
    [
        (table("x z", "(-1,*)(2, 3) (9,9)"), lambda x, y, z: x == -1 or (x, z) == (2, 3)),
        (table("x z", "(*,1)(0,0)", "conflicts"), lambda x, y, z: z != 1 and (x, z) != (0, 0)),
        (table("x z", "", "conflicts"), lambda x, y, z: True),
        (table("x z", ""), lambda x, y, z: False),
        (table("x", "-2..-1 2 7"), lambda x, y, z: x not in (0, 1)),
        (table("x x", "(1,1)(1,2)(*,0)"), lambda x, y, z: x in (0, 1)),
        (table("x y x", "(1,0,1)(1,2,0)(*,1,2)"), lambda x, y, z: (x, y) in ((1, 0), (2, 1))),
        ("<intension><function>eq(x,y,1)</function></intension>", lambda x, y, z: x == y == 1),
        (
            "<intension>or(eq(y,0),eq(div(x,y),-1))</intension>",
            lambda x, y, z: y == 0 or int(x / y) == -1,
        ),
        ("<intension>ne(mod(x,z),-2)</intension>", lambda x, y, z: z != 0 and (x, z) != (-2, 3)),
        ("<intension>lt(2,1)</intension>", lambda x, y, z: False),
        ("<allDifferent>x y z</allDifferent>", lambda *v: len(set(v)) == 3),
        ("<allDifferent>x y x</allDifferent>", lambda x, y, z: False),
        ("<allDifferent>add(x, 1) y 2</allDifferent>", lambda x, y, z: len({x + 1, y, 2}) == 3),
        (
            "<allDifferent><list>x y</list><except>0</except></allDifferent>",
            lambda x, y, z: x != y or x == 0,
        ),
        ("<allEqual>x y z</allEqual>", lambda x, y, z: x == y == z),
        (
            "<ordered><list>x y z</list><lengths>2 1</lengths><operator>le</operator></ordered>",
            lambda x, y, z: x + 2 <= y <= z - 1,
        ),
        (
            "<instantiation><list>x y z</list><values>0x2 *</values></instantiation>",
            lambda x, y, z: x == y == 0,
        ),
        (
            "<sum><list>x z</list><coeffs>2 -1</coeffs><condition>(in,0..1)</condition></sum>",
            lambda x, y, z: 0 <= 2 * x - z <= 1,
        ),
        (
            "<maximum><list>x y</list><condition>(eq,x)</condition></maximum>",
            lambda x, y, z: x >= y,
        ),
        (
            "<block><group><intension>lt(%1,add(%0,%...))</intension>"
            "<args>x y 0 1</args><args>y x 0 1</args><args>z z -1 2</args>"
            "<args>z mul(x,2) 0</args></group></block>",
            lambda x, y, z: x == y and 2 * x < z,
        ),
        (
            "<group><intension>and(lt(x,2),le(%0,%1))</intension>"
            "<args>x y</args><args>y x</args></group>",
            lambda x, y, z: x == y < 2,
        ),
        (
            "<slide><list>x y z</list><intension>lt(%0,%1)</intension></slide>",
            lambda x, y, z: x < y < z,
        ),
        (
            f'<slide circular="true"><list collect="2" offset="2">x y z</list>'
            f"{table('%0 %1', '(0,1)(1,0)(3,0)')}</slide>",
            lambda *v: v in ((0, 1, 1), (0, 1, 3), (1, 0, 0)),
        ),
    ],
)
def test_constraints(constraints, meaning):
    every = product(range(-2, 3), range(-2, 3), (0, 1, 3))
    assert found(read(XYZ, constraints)) == {values for values in every if meaning(*values)}


@pytest.mark.parametrize("matrix", ["m[][]", "(m[0][0],m[0][1])(m[1][0],m[1][1])"])
def test_a_matrix_differs_along_rows_and_columns(matrix):
    assert (
        tc.count_solutions(read(GRID, f"<allDifferent><matrix>{matrix}</matrix></allDifferent>"))
        == 18
    )


def test_arrays_with_mixed_and_undefined_cells():
    net = read(
        '<array id="a" size="[3]"><domain for="others">5</domain>'
        '<domain for="a[1]">6 7</domain></array>'
        '<array id="b" size="[2][2]"><domain for="b[0][] b[1][1]">0..2</domain></array>'
        '<var id="s" type="symbolic">red green</var>',
        "<allDifferent>b[][]</allDifferent><intension>ne(s,red)</intension>",
    )
    assert net.variables == ("a[0]", "a[1]", "a[2]", "b[0][0]", "b[0][1]", "b[1][1]", "s")
    assert (net.domain("a[2]"), net.domain("s"), tc.count_solutions(net)) == ((5,), ("green",), 12)


def strict(function):
    return lambda *v: None if None in v else function(*v)


def divide(a, b):
    return None if b == 0 else math.trunc(Fraction(a, b))


def either(*v):
    return 1 if any(v) else None if None in v else 0


def negate(a):
    return None if a is None else not a


MEANINGS = {
    ("neg", 1): strict(lambda a: -a),
    ("abs", 1): strict(abs),
    ("sqr", 1): strict(lambda a: a * a),
    ("add", 3): strict(lambda *v: sum(v)),
    ("sub", 2): strict(lambda a, b: a - b),
    ("mul", 3): strict(lambda *v: math.prod(v)),
    ("div", 2): strict(divide),
    ("mod", 2): strict(lambda a, b: None if b == 0 else a - b * divide(a, b)),
    ("pow", 2): strict(lambda a, b: a**b if b >= 0 else divide(1, a**-b)),
    ("min", 2): strict(min),
    ("max", 3): strict(max),
    ("dist", 2): strict(lambda a, b: abs(a - b)),
    ("lt", 2): strict(lambda a, b: a < b),
    ("le", 2): strict(lambda a, b: a <= b),
    ("ge", 2): strict(lambda a, b: a >= b),
    ("gt", 2): strict(lambda a, b: a > b),
    ("eq", 3): strict(lambda *v: len(set(v)) == 1),
    ("ne", 3): strict(lambda *v: all(a != b for a, b in combinations(v, 2))),
    ("in", 3): strict(lambda a, *v: a in v),
    ("notin", 1): strict(lambda a: True),
    ("xor", 3): strict(lambda *v: sum(map(bool, v)) % 2),
    ("iff", 3): strict(lambda *v: len(set(map(bool, v))) == 1),
    ("not", 1): negate,
    ("or", 3): either,
    ("and", 2): lambda *v: negate(either(*map(negate, v))),
    ("imp", 2): lambda a, b: either(negate(a), b),
    ("if", 3): lambda c, a, b: None if c is None else a if c else b,
}


def random_expression(rng, depth):
    """Its text, and its value for a dict of the variables; None is undefined."""
    if depth == 0 or rng.random() < 0.15:
        leaf = rng.choice(
            ["x", "y", "x", "y", 0, 1, -3, 2**31, -(2**62), 2**63 - 1, -(2**63), 10**20]
        )
        return str(leaf), lambda values: values.get(leaf, leaf)
    (name, arity), meaning = rng.choice(list(MEANINGS.items()))
    parts = [random_expression(rng, depth - 1) for _ in range(arity)]
    if name == "pow":
        parts[1] = "y", lambda values: values["y"]
    texts = [text for text, _ in parts]
    if name in ("in", "notin"):
        texts[1:] = [f"set({','.join(texts[1:])})"]
    return f"{name}({','.join(texts)})", lambda values: meaning(
        *(part(values) for _, part in parts)
    )


@given(randoms)
def test_expressions_match_plain_python(rng):
    xs, ys = rng.choice([range(-3, 4), [-(2**63) + 1, -1, 0, 2**62], [0, 2**70]]), range(-2, 3)
    variables = f'<var id="x">{" ".join(map(str, xs))}</var><var id="y">-2..2</var>'
    for _ in range(5):
        text, value = random_expression(rng, 3)
        values = {(x, y): value({"x": x, "y": y}) for x in xs for y in ys}
        target = int(rng.choice(list(values.values())) or 0)
        net = read(variables, f"<intension>eq({text},{target})</intension>")
        assert found(net) == {pair for pair, result in values.items() if result == target}, text


@pytest.mark.parametrize(
    ("constraints", "error", "message"),
    [
        ("<flow><list>x</list></flow>", tc.UnsupportedError, "<flow>"),
        ("<sum><list>x y</list></sum>", tc.InputError, "needs a <condition>"),
        ("<circuit>x y z</circuit>", tc.UnsupportedError, "<circuit>"),
        ('<intension reifiedBy="z">lt(x,y)</intension>', tc.UnsupportedError, "reifiedBy"),
        (
            "<sum><list>x</list><list>y</list></sum>",
            tc.UnsupportedError,
            "several",
        ),
        (table("x y", "(≠1,0)"), tc.UnsupportedError, "plain value"),
        ("<intension>card(x)</intension>", tc.UnsupportedError, "'card'"),
        ("<intension>lt(x,q)</intension>", tc.InputError, "no variable named 'q'"),
        ("<intension>lt(x)</intension>", tc.InputError, "takes 2 arguments"),
        ("<intension>lt(x,y</intension>", tc.InputError, "ends too soon"),
        ("<intension>lt(x,y) gt(x,0)</intension>", tc.InputError, "unexpected"),
        (table("x y", "(1,2)(1 2)"), tc.InputError, "not a tuple of 2"),
        ("<group><intension>lt(%0,%1)</intension><args>x</args></group>", tc.InputError, "needs 2"),
        ("<intension>lt(x,y)</extension>", tc.InputError, "malformed"),
    ],
)
def test_refusals_name_the_line_and_the_cause(constraints, error, message):
    with pytest.raises(error, match=f"model.xml, line 4: .*{message}"):
        read(XYZ, constraints)


def test_bad_variables():
    for variables, message in (
        (XYZ + XYZ, "declared twice"),
        ('<var id="x">1 b</var>', "'b' in the domain"),
    ):
        with pytest.raises(tc.InputError, match=f"line 2: .*{message}"):
            read(variables, "")
    with pytest.raises(tc.InputError, match="outside its array"):
        read(GRID, "<allDifferent>m[0][0..2]</allDifferent>")


def test_entity_declarations_are_refused():
    text = '<?xml version="1.0"?>\n<!DOCTYPE i [<!ENTITY a "0..1">]><instance format="XCSP3"/>'
    with pytest.raises(tc.InputError, match="line 2: entity declarations"):
        tc.read_network(named(text, "model.xml"))
