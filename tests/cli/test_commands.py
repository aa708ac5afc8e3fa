import json
import os
import signal
import subprocess
import sys
import time

import pytest

import treeconvex as tc
from tests.clean_files import XCSP3
from tests.support import AWKWARD, COMMAND, EXAMPLES, mycielski, run
from treeconvex.cli.conditions import Clock

PLACEMENT, HUB_TRAP = EXAMPLES / "tree_placement.json", EXAMPLES / "hub_trap.json"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    path = tmp_path_factory.mktemp("hard") / "colours.json"
    tc.write_network(mycielski(7), path)
    return path


def record(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def test_version():
    assert run("--version").stdout == f"treeconvex {tc.__version__}\n"


def test_the_summary_shows_the_stages():
    lines = [" ".join(line.split()) for line in run("solve", HUB_TRAP).stdout.splitlines()]
    assert lines[:4] == [
        "status: unsatisfiable",
        "convex as given: yes (8 of 8 domains)",
        "pruned: 4 values, 0 pairs",
        "convex after propagation: no (4 of 8 variables eliminated)",
    ]
    assert lines[4].startswith("backtrack-free: no")


def test_json_from_standard_input():
    result = record("solve", "-", "--method", "path", "--seed", "3", stdin=PLACEMENT.read_text())
    assert (result["status"], result["backtrack_free"], result["backtracks"]) == (
        "satisfiable",
        True,
        0,
    )
    assert tc.read_network(PLACEMENT).is_solution(result["solution"])


def test_competition_output():
    lines = [
        line
        for line in run(
            "solve", "-", "--competition", "--given", "x[0][1]=1", stdin=XCSP3
        ).stdout.splitlines()
        if line[0] != "c"
    ]
    assert lines == [
        "s SATISFIABLE",
        "v <instantiation><list>x[0][0] x[0][1] x[1][0] x[1][1] s</list>"
        "<values>0 1 1 2 a</values></instantiation>",
    ]
    done = run("solve", "-", "--competition", stdin=XCSP3.replace("ordered", "lex"))
    assert (done.returncode, done.stdout) == (2, "s UNSUPPORTED\n")


def test_the_questions():
    every = [json.loads(line) for line in run("solve", PLACEMENT, "--all").stdout.splitlines()]
    assert every == list(tc.solutions(tc.read_network(PLACEMENT)))
    assert run("solve", PLACEMENT, "--count").stdout == f"{len(every)}\n"
    limited = run("solve", PLACEMENT, "--all", "--limit", "1")
    assert limited.stdout.count("\n") == 1 and "may be more" in limited.stderr
    feasible = record("solve", PLACEMENT, "--feasible", "--given", "queue=north")["feasible_values"]
    assert feasible == {
        x: sorted({s[x] for s in every if s["queue"] == "north"}, key=feasible[x].index)
        for x in feasible
    }
    assert "given api=porto" in record("explain", PLACEMENT, "--given", "api=porto")["constraints"]
    assert record("explain", PLACEMENT) == {"status": "satisfiable", "constraints": []}


def test_a_count_of_any_length_and_numeric_choices():
    model = json.dumps({"variables": [{"names": list(range(5001)), "range": [0, 9]}]})
    assert (
        run("solve", "-", "--count", "--given", "7=3", stdin=model).stdout
        == "1" + "0" * 5000 + "\n"
    )


def test_classify():
    found = record("classify", HUB_TRAP, "--propagate")
    assert (found["tree_convex"], found["row_convex"], found["propagated"]["tree_convex"]) == (
        True,
        False,
        False,
    )
    obstruction = found["propagated"]["domains"]["x1"]["obstruction"]
    assert not set.intersection(*(set(image["values"]) for image in obstruction["images"]))
    text = run("classify", PLACEMENT, "--propagate", "--details").stdout
    assert "globally consistent and minimal" in text and "gateway, queue" in text


@pytest.mark.parametrize("kind", ["family", "subtrees"])
def test_generated_families_get_evidence_that_the_checker_accepts(kind):
    text = run("generate", kind, "--seed", "5").stdout
    found = record("sets", "-", stdin=text)
    assert (found["format"], found["sets"], found["tree_convex"]) == (
        "json",
        20,
        kind == "subtrees",
    )
    assert all(
        tc.verify(json.loads(text), evidence, claim)
        for claim, evidence in found["evidence"].items()
    )
    assert run("sets", "-", "--dot", "-", stdin=text).stdout.startswith("graph") == (
        kind == "subtrees"
    )


@pytest.mark.parametrize("kind", ["tree-preserving", "connected-row-convex", "unstructured"])
def test_generated_networks_solve(tmp_path, kind):
    run("generate", kind, "--variables", "12", "-o", tmp_path / "n.json.gz")
    result = record("solve", tmp_path / "n.json.gz")
    assert len(result["solution"]) == 12
    assert result["backtrack_free"] or kind == "unstructured"


def test_auctions():
    result = record("auction", "-", stdin=run("generate", "auction", "--bids", "30").stdout)
    assert result["optimal"] and sum(result["prices"].values()) == result["revenue"] > 0
    assert "190 (optimal)" in run("auction", EXAMPLES / "pipeline.csv").stdout
    triangle = "bidder,price,items\nAnn,3,a b\nBo,4,b c\nCy,5,c a\n"
    text = run("auction", "-", stdin=triangle).stdout
    assert "item graph (3 bids)" in text and "Ann, Bo and Cy meet pairwise" in text
    late = run("auction", "-", "--time-limit", "0", stdin=triangle)
    assert late.returncode == 3


def test_names_stay_text_in_the_terminal():
    names = [*AWKWARD, "\x1b[31m"]
    model = json.dumps({"variables": [{"names": names, "values": names}]})
    for arguments in (["solve"], ["solve", "--feasible"], ["classify", "--details"]):
        text = run(*arguments, "-", stdin=model).stdout
        assert all(name in text for name in AWKWARD) and "\x1b" not in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "cannot read absent.json"),
        (["solve", PLACEMENT, "--given", "api=mars"], "'mars' is not in the domain"),
        (["solve", PLACEMENT, "--given", "nobody=1"], "no variable named 'nobody'"),
        (["solve", PLACEMENT, "--all", "--count"], "cannot be used together"),
        (["solve", PLACEMENT, "--time-limit", "-1"], "time limit"),
        (["solve", PLACEMENT, "--allow", "domain_size=3"], "domain_size"),
        (["solve", PLACEMENT, "--method", "guess"], "guess"),
        (["sets", PLACEMENT], "line 2"),
        (["auction", PLACEMENT], "line 1"),
        (["report", PLACEMENT, "-o", PLACEMENT], "is the input file"),
    ],
)
def test_bad_input_exits_2(arguments, message):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize(
    "question", [["solve", "--all"], ["solve", "--count"], ["solve", "--feasible"], ["explain"]]
)
def test_out_of_time_prints_no_partial_answer(hard, question):
    done = run(*question, hard, "--time-limit", "0.5")
    assert (done.returncode, done.stdout) == (3, "")


@posix
def test_the_time_limit_covers_reading():
    arguments = [*COMMAND, "solve", "-", "--json", "--time-limit", "0.3"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.wait(60) == 3
        assert json.load(process.stdout)["status"] == "unknown"


def import_like_an_extension(name, statement, folder, monkeypatch):
    """Compiled modules, such as OR-Tools', turn whatever interrupts them into an ImportError."""
    (folder / f"{name}.py").write_text(
        f"import signal, time\ntry: {statement}\n"
        "except BaseException as error: raise ImportError('initialization failed') from error\n"
    )
    monkeypatch.syspath_prepend(folder)
    __import__(name)


@posix
def test_the_time_limit_lets_an_import_finish(tmp_path, monkeypatch):
    statement = "signal.raise_signal(signal.SIGALRM)"
    with pytest.raises(tc.TimeLimitError), Clock(600).running():
        import_like_an_extension("rung", statement, tmp_path, monkeypatch)
        time.sleep(30)
    assert sys.modules.pop("rung")


def test_ctrl_c_during_an_import_is_still_ctrl_c(tmp_path, monkeypatch):
    with pytest.raises(KeyboardInterrupt), Clock(None).running():
        import_like_an_extension("stopped", "raise KeyboardInterrupt", tmp_path, monkeypatch)
    with pytest.raises(ImportError), Clock(None).running():
        import_like_an_extension("broken", "raise OSError", tmp_path, monkeypatch)


def test_a_closed_pipe_ends_quietly(tmp_path):
    tc.write_network(tc.generators.tree_preserving_network(50, 9), tmp_path / "n.json")
    arguments = [*COMMAND, "solve", tmp_path / "n.json", "--all"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@posix
def test_progress_shows_on_a_terminal_and_ctrl_c_exits_130(hard):
    import pty

    ours, theirs = pty.openpty()
    options = {"stdout": subprocess.PIPE, "stderr": theirs, "env": os.environ | {"TERM": "xterm"}}
    arguments = ["solve", hard, "--time-limit", "60", "--no-cpsat"]
    with subprocess.Popen([*COMMAND, *arguments], **options) as process:
        os.close(theirs)
        shown = b""
        while b"search" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stdout.read()) == (130, b"")
    os.close(ours)
    assert run("solve", hard, "--time-limit", "1.2").stderr == ""


@pytest.mark.parametrize(
    ("package", "code", "remedy"),
    [
        ("matplotlib", "tc.report", "pip install matplotlib"),
        ("constraint", "import treeconvex.python_constraint", "pip install python-constraint2"),
        ("networkx", "tc.check_tree_convex([]).to_networkx()", "pip install networkx"),
        (
            "distributed",
            "from treeconvex.cli.executors import Cluster; Cluster('')",
            "dask[distributed]",
        ),
    ],
)
def test_a_missing_extra_says_what_to_install(package, code, remedy):
    script = f"import sys, treeconvex as tc; sys.modules[{package!r}] = None; {code}"
    last = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stderr.splitlines()[-1]
    assert "MissingExtraError" in last and remedy in last


def test_solving_loads_no_heavy_library():
    loaded = run("solve", PLACEMENT, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "numpy" in loaded
    assert not any(f" {name}" in loaded for name in ("scipy", "rich", "matplotlib"))


@pytest.mark.parametrize(
    "arguments", [["absent.xml"], ["-"], [PLACEMENT, "--count"], ["--wrong"], []]
)
def test_a_competition_gets_one_verdict_whatever_goes_wrong(arguments):
    done = run("solve", "--competition", *arguments, stdin="<instance")
    assert (done.returncode, done.stdout) == (2, "s UNKNOWN\n")


def test_help_gives_whole_summaries():
    for arguments, end in (([], "or the feasible values."), (["generate"], "<m, n, r1, r2>.")):
        text = run(*arguments, "--help").stdout.partition("Commands:")[2]
        assert end in " ".join(text.split()) and "..." not in text


def test_classify_says_how_many_domains_pass_and_fail():
    model = {"variables": [{"names": list("xyz"), "range": [0, 2]}]}
    model["constraints"] = [{"expression": "x != y"}]
    assert (
        "no (1 of 3 domains pass, 2 fail)" in run("classify", "-", stdin=json.dumps(model)).stdout
    )
