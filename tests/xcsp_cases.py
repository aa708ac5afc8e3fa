"""XCSP3-core's global constraints, each with its meaning, and a file of XCSP 2.1."""


def xml(tag, **parts):
    """`list_2` is a second `<list>`. A pair is some attributes and the text."""
    attributes = parts.pop("attributes", "")
    pairs = ((k.split("_")[0], *(v if isinstance(v, tuple) else ("", v))) for k, v in parts.items())
    return (
        f"<{tag} {attributes}>{''.join(f'<{k} {a}>{text}</{k}>' for k, a, text in pairs)}</{tag}>"
    )


def apart(a, length, b, other):
    return a + length <= b or b + other <= a


def first_seen(values):
    return list(dict.fromkeys(values))


def loads(bins, sizes):
    return [sum(n for at, n in zip(bins, sizes, strict=True) if at == b) for b in range(4)]


CASES = [
    (
        xml("binPacking", list="a b c d", sizes="3 2 2 1", condition="(le,4)"),
        lambda *v: max(loads(v, [3, 2, 2, 1])) <= 4,
    ),
    (
        xml("binPacking", list="a b c", sizes="1x2 2", condition="(ge,d)"),
        lambda *v: all(loads(v[:3], [1, 1, 2])[b] >= v[3] for b in v[:3]),
    ),
    (
        xml("binPacking", list="a b c d", sizes="3 2 2 1", limits="4 0 5"),
        lambda *v: all(map(int.__le__, loads(v, [3, 2, 2, 1]), [4, 0, 5, 0])),
    ),
    (
        xml("binPacking", list="a b", sizes="1 2", loads="c d"),
        lambda a, b, c, d: loads([a, b], [1, 2]) == [c, d, 0, 0],
    ),
    (
        xml(
            "binPacking",
            list="a b c",
            sizes="1 2 2",
            conditions=('startIndex="1"', "(le,d) (in,2..4)"),
        ),
        lambda *v: (n := loads(v[:3], [1, 2, 2]))[1] <= v[3] and 2 <= n[2] <= 4 and not n[0] + n[3],
    ),
    (xml("nValues", list="a b c", condition="(gt,1)"), lambda a, b, c, d: len({a, b, c}) > 1),
    (
        xml("nValues", list="a b c d a", except_="1", condition="(le,2)"),
        lambda *v: len(set(v) - {1}) <= 2,
    ),
    ("<intension>eq(a,add(b,mul(c,d)))</intension>", lambda a, b, c, d: a == b + c * d),
    (
        xml("extension", list="a b c", supports="(0,*,1)(2,2,2)(7,0,0)"),
        lambda a, b, c, d: (a, c) == (0, 1) or a == b == c == 2,
    ),
    (xml("extension", list="a b c", conflicts="(0,*,1)"), lambda a, b, c, d: (a, c) != (0, 1)),
    (
        xml("sum", list="a b c", coeffs="2 d -1", condition="(notin,1..3)"),
        lambda a, b, c, d: not 1 <= 2 * a + d * b - c <= 3,
    ),
    (
        xml("sum", list="a eq(b,c)", condition="(in,{1,3})"),
        lambda a, b, c, d: a + (b == c) in (1, 3),
    ),
    (
        xml("count", list="a b c", values="1 d", condition="(ge,2)"),
        lambda a, b, c, d: sum(v in (1, d) for v in (a, b, c)) >= 2,
    ),
    (xml("nValues", list="a b c", condition="(eq,d)"), lambda a, b, c, d: len({a, b, c}) == d),
    (
        xml("nValues", list="a add(b,1) c", except_="0", condition="(eq,d)"),
        lambda a, b, c, d: len({a, b + 1, c} - {0}) == d,
    ),
    (
        xml("nValues", list="a b c", except_="0", condition="(eq,d)"),
        lambda a, b, c, d: len({a, b, c} - {0}) == d,
    ),
    (
        xml("cardinality", list="a b c", values="0 1", occurs="d 0..1"),
        lambda *v: v[:3].count(0) == v[3] and v[:3].count(1) <= 1,
    ),
    (
        xml("cardinality", list="a b c", values=('closed="true"', "d 1"), occurs="1..3 1"),
        lambda *v: v[3] in v[:3] and v[:3].count(1) == 1 and set(v[:3]) <= {1, v[3]},
    ),
    (xml("minimum", list="a b c", condition="(eq,d)"), lambda a, b, c, d: min(a, b, c) == d),
    (xml("maximum", list="a b c", condition="(ne,d)"), lambda a, b, c, d: max(a, b, c) != d),
    (
        xml("element", list=('startIndex="1"', "a b"), index="c", value="d"),
        lambda a, b, c, d: (c, d) in ((1, a), (2, b)),
    ),
    (
        xml("element", list="3 1 2", index="a", condition="(gt,b)"),
        lambda a, b, c, d: a < 3 and (3, 1, 2)[a] > b,
    ),
    (xml("element", list="a b c", value="d"), lambda a, b, c, d: d in (a, b, c)),
    (
        xml("element", matrix=('startColIndex="1"', "(1,a)(2,0)"), index="b c", value="d"),
        lambda a, b, c, d: (b, c, d) in ((0, 1, 1), (0, 2, a), (1, 1, 2), (1, 2, 0)),
    ),
    ("<channel>a b c d</channel>", lambda *v: all(v[j] == i for i, j in enumerate(v))),
    (
        xml("channel", list=('startIndex="1"', "a b"), list_2="c d"),
        lambda *v: v in ((0, 1, 1, 2), (1, 0, 2, 1)),
    ),
    (xml("channel", list="a", list_2="b c d"), lambda a, *v: a < 3 and v[a] == 0),
    (
        xml("channel", list="a b c", value="d"),
        lambda *v: [k for k in range(3) if v[k] == 1] == [v[3]],
    ),
    ('<ordered case="strictlyDecreasing">a b c</ordered>', lambda a, b, c, d: a > b > c),
    (xml("ordered", list="a b", lengths="c", operator="lt"), lambda a, b, c, d: a + c < b),
    (xml("lex", list="a b", list_2="c d", operator="lt"), lambda *v: v[:2] < v[2:]),
    (xml("lex", list="a b", list_2="c d", operator="gt"), lambda *v: v[:2] > v[2:]),
    (
        xml("lex", matrix="(a,b)(c,d)", operator="ge"),
        lambda a, b, c, d: (a, b) >= (c, d) and (a, c) >= (b, d),
    ),
    ("<precedence>a b c d</precedence>", lambda *v: first_seen(v) == list(range(len(set(v))))),
    (
        xml("precedence", list="a b c d", values=('covered="true"', "2 0")),
        lambda *v: first_seen(k for k in v if k in (0, 2)) == [2, 0],
    ),
    (
        xml("allDifferent", list="a b", list_2="c d", except_="(0,0)"),
        lambda *v: v[:2] != v[2:] or v[:2] == (0, 0),
    ),
    (
        xml("allDifferent", list="a b c", except_="0..1"),
        lambda *v: all(v[:3].count(k) < 2 for k in (2, 3)),
    ),
    (
        "<allDifferent>dist(a,b) dist(b,c) d</allDifferent>",
        lambda a, b, c, d: len({abs(a - b), abs(b - c), d}) == 3,
    ),
    (xml("allEqual", list="a b c", except_="0"), lambda *v: len(set(v[:3]) - {0}) < 2),
    (
        xml(
            "regular",
            list="a b c",
            transitions="(p,0,p)(p,1,p)(p,1,q)(q,2,r)",
            start="p",
            final="r",
        ),
        lambda a, b, c, d: a < 2 and (b, c) == (1, 2),
    ),
    (
        xml("mdd", list="a b", transitions="(r,0,m)(r,1,n)(m,2,t)(n,3,t)"),
        lambda *v: v[:2] in ((0, 2), (1, 3)),
    ),
    (
        xml("noOverlap", origins="a b", lengths="c 2"),
        lambda a, b, c, d: c == 0 or apart(a, c, b, 2),
    ),
    (
        xml("noOverlap", attributes='zeroIgnored="false"', origins="a b", lengths="c 2"),
        lambda a, b, c, d: apart(a, c, b, 2),
    ),
    (
        xml("noOverlap", origins="(a,b)(c,d)", lengths="(2,1)(1,3)"),
        lambda a, b, c, d: apart(a, 2, c, 1) or apart(b, 1, d, 3),
    ),
    (
        xml("cumulative", origins="a b c", lengths="2 d 1", heights="2 1 d", condition="(le,2)"),
        lambda a, b, c, d: all(
            2 * (a <= t < a + 2) + (b <= t < b + d) + d * (t == c) <= 2 for t in range(8)
        ),
    ),
    (
        xml(
            "knapsack",
            list="a b c",
            weights="3 2 1",
            condition="(le,7)",
            profits="5 3 1",
            condition_2="(ge,d)",
        ),
        lambda a, b, c, d: 3 * a + 2 * b + c <= 7 and 5 * a + 3 * b + c >= d,
    ),
    ("<clause>a not(b) not(c)</clause>", lambda a, b, c, d: a or not b or not c),
    (
        f"<group>{xml('sum', list='%...', condition='(eq,%0)')}<args>a b c d</args></group>",
        lambda a, *v: a == sum(v),
    ),
    (
        xml("slide", list=('collect="2"', "a b c"), list_2="d d", intension="eq(add(%0,%1),%2)"),
        lambda a, b, c, d: a + b == d == b + c,
    ),
]


def instance(constraint):
    variables = "".join(f'<var id="{x}">0..3</var>' for x in "abcd")
    body = f"<variables>{variables}</variables><constraints>{constraint}</constraints>"
    return f'<instance format="XCSP3">{body}<annotations><decision/></annotations></instance>'


OLD = """<instance><presentation format="XCSP 2.1"/>
<domains><domain name="D">-1..1 3</domain></domains>
<variables><variable name="a" domain="D"/><variable name="b" domain="D"/>
<variable name="c" domain="D"/></variables>
<relations><relation name="R" arity="2" semantics="conflicts">0 1|3 -1</relation></relations>
<predicates><predicate name="P"><parameters>int X int Y int K</parameters>
<expression><functional>le(add(X,K),Y)</functional></expression></predicate></predicates>
<constraints><constraint name="r" scope="c a" reference="R"/>
<constraint name="p" scope="a b" reference="P"><parameters>b a -1</parameters></constraint>
<constraint name="d" scope="a b c" reference="global:allDifferent"/></constraints></instance>"""
