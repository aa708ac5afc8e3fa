import bz2
import json
import subprocess
import sys

import pytest

import treeconvex as tc
from tests.support import ROOT, run

PAIR = '<var id="x">0..9</var><var id="y">2..9</var>'


def instance(variables, constraints=""):
    body = f"<variables>{variables}</variables><constraints>{constraints}</constraints>"
    return f'<instance format="XCSP3" type="CSP">{body}</instance>'.encode()


def document(expression):
    variables = [{"name": "x", "range": [2, 9]}]
    return json.dumps(
        {"variables": variables, "constraints": [{"expression": expression}]}
    ).encode()


OVERSIZED = {
    "domain": (lambda: instance('<var id="x">-5 0..1000000000000</var>'), "domain_size"),
    "range": (
        lambda: b'{"variables": [{"name": "x", "range": [0, 10000000000000000000]}]}',
        "2^60",
    ),
    "array": (lambda: instance('<array id="x" size="[1000][1000000]">0 1</array>'), "variables"),
    "depth": (
        lambda: instance(PAIR, f"<intension>{'neg(' * 10**5}x{')' * 10**5}</intension>"),
        "expression_depth",
    ),
    "brackets": (lambda: document("(" * 10**5 + "x" + ")" * 10**5), "nested"),
    "signs": (lambda: document("-" * 10**5 + "x"), "nested"),
    "lists": (lambda: b'{"variables": ' + b"[" * 10**5, "nested"),
    "tower": (
        lambda: instance(PAIR, "<intension>eq(x,pow(y,pow(y,pow(y,y))))</intension>"),
        "integer_bits",
    ),
    "powers": (lambda: document("x ** x ** x ** x > 0"), "integer_bits"),
    "squares": (
        lambda: instance(PAIR, f"<intension>{'sqr(' * 99}x{')' * 99}</intension>"),
        "integer_bits",
    ),
    "bomb": (lambda: bz2.compress(b" " * 2**24) * 1000, "decompressed_size"),
    "relation": (
        lambda: (
            b'{"variables": [{"names": ["x", "y"], "range": [1, 999999]}], '
            b'"constraints": [{"on": ["x", "y"], "matrix": ["1"]}]}'
        ),
        "relation_memory",
    ),
}


def two_gigabytes():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 * 1024**3,) * 2)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("case", OVERSIZED)
def test_refused_under_a_memory_cap(tmp_path, case):
    make, limit = OVERSIZED[case]
    (tmp_path / "big").write_bytes(make())
    done = run("solve", tmp_path / "big", preexec_fn=two_gigabytes)
    assert (done.returncode, done.stdout) == (2, "")
    assert limit in done.stderr


def test_limits_can_be_changed_and_come_back():
    with tc.limits(domain_size=3), pytest.raises(tc.LimitError, match="domain_size=N"):
        tc.Network().add_variable("x", iter(int, 1))
    with tc.limits(domain_size=2_000_000):
        net = tc.Network()
        net.add_variable("x", list(range(2_000_000)))
    assert tc.count_solutions(net) == 2_000_000
    with pytest.raises(tc.LimitError):
        net.add_variable("y", list(range(2_000_000)))
    with pytest.raises(tc.InputError, match="no limit named"), tc.limits(size=1):
        pass


def test_path_consistency_is_refused_and_elimination_stops_at_its_memory_limit():
    net = tc.generators.tree_preserving_network(200, 16)
    with tc.limits(path_memory=10**5), pytest.raises(tc.LimitError, match="path_memory"):
        tc.path_consistency(net)
    with tc.limits(path_memory=10**5):
        assert tc.solve(net, "path").backtrack_free
    with tc.limits(relation_memory=220_000):
        result = tc.solve(net)
    assert (result.status, result.backtrack_free) == ("satisfiable", False)


CASES = ROOT / "tests" / "samples" / "cases"
UNDER_A_GIGABYTE = """
import resource, sys, treeconvex as tc
try:
    print(tc.solve(tc.read_network(sys.argv[1]), time_limit=8, cpsat=False).status)
except tc.LimitError:
    print("refused")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 1 << 20)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of peak memory differs elsewhere")
@pytest.mark.parametrize("name", ["sparse-costs.wcsp", "domains-with-holes.xml", "huge-merge.xlsx"])
def test_a_small_file_takes_little_memory(name):
    command = [sys.executable, "-c", UNDER_A_GIGABYTE, CASES / name]
    verdict, is_small = subprocess.check_output(command, text=True, timeout=60).split()
    assert verdict in ("satisfiable", "refused") and is_small == "True"


def test_running_out_of_time_in_a_workbook_is_not_damage(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in range(20_000):
        sheet.append(["a", "b", "c"] if not row else [row, row % 7, row % 11])
    book.save(tmp_path / "long.xlsx")
    done = run("solve", tmp_path / "long.xlsx", "--count", "--time-limit", "0.5")
    assert "damaged" not in done.stderr and done.returncode in (0, 3)
