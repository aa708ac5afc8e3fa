"""Formats that treeconvex does not read, known by their signatures so that an error names them."""

import re
from collections.abc import Iterable

from treeconvex.errors import InputError

_EXPORT = "export its tasks as CSV or .xlsx, and use the command plan"
_BINARY = [
    (rb"\xd0\xcf\x11\xe0(?s:.*)(MSProject|M\0S\0P\0r\0o\0j)", f"MS Project's own file; {_EXPORT}"),
    (rb"\xac\xed\x00\x05", f"a Java object, as ProjectLibre's own file is; {_EXPORT}"),
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or a zip archive; export or unpack it first"),
    (rb"%PDF-", "a PDF document; save the data as text"),
    (rb"PAR1[\x15\x00]", "a Parquet file; save it as CSV"),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file; save it as CSV"),
    (rb"\x93NUMPY", "a NumPy .npy file; load it with numpy.load, or save it with numpy.savetxt"),
    (rb"\x80[\x02-\x05][\x95\]})(c]", "a Python pickle; load it in Python, or save it as JSON"),
    (rb"\x89HDF", "an HDF5 file; save the data as CSV"),
    (rb"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file; save the data as CSV"),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file; save the data with write.csv"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture; save the data as text"),
    (
        rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
        "a Zstandard, 7-Zip or RAR archive; unpack it first",
    ),
    (rb"(?s).{257}ustar[\0 ]", "a tar archive; unpack it first"),
]
_CFN = "toulbar2's CFN format"
# It is JSON, in which quotes, colons and the kind of bracket are optional.
_CFN_SIGNATURE = r"""(?:\s*#.*)*+\s*[{\[]\s*"?problem"?\s*:?\s*[{\[](?s:.*?)\bmustbe\b"""
_TEXT = [
    (r"(?m)^p +wcnf +\d+ +\d+", "weighted DIMACS CNF"),
    (r"\A\s*%%MatrixMarket", "Matrix Market"),
    (r"(?m)^s +h?td +\d+ +\d+ +\d+", "a PACE tree decomposition"),
    (r"(?im)^(33D32945 STP|SECTION Graph\s*$)", "SteinLib STP"),
    (r"(?im)^\*(Vertices|Edges|Arcs)\b", "Pajek"),
    (r'(?m)^\s*(strict +)?(di)?graph( +("[^"]*"|\w+))?\s*\{[^}]*(--|->)', "Graphviz DOT"),
    (r"(?m)^\s*graph\s*\[\s*\w+\s", "GML"),
    (r"\A\s*<(?s:.*?)\bgraphml\b", "GraphML"),
    (r"\A\s*<(?s:.*?)\bgexf\b", "GEXF"),
    (r"(?i)\A\s*<(!doctype html|html|table)\b", "HTML"),
    (r"\A\s*\{\\rtf", "Rich Text"),
    (r"(?im)^@relation\s", "ARFF"),
    (
        r"(?m)^\s*(solve\b[^;\n]*\b(satisfy|m..imize)\b.*;|var [^;\n]+: *\w+.*;)",
        "MiniZinc or FlatZinc",
    ),
    (r"(?m)^\s*\((set-logic|declare-fun|declare-const) ", "SMT-LIB"),
    (r"(?m)^\s*\(int +\w+ +[-(\d]", "the Sugar CSP format"),
    (r"(?m)^\s*(language +E(SSENCE|ssence)|MINION \d)", "Essence or Minion"),
    (r"(?m)^\* *#variable= *\d+", "OPB"),
    (r"(?m)^(min: *|max: *|\[\d+\] *)?([+-]?\d+( +~?x\d+)++ *)++([<>]?= *[+-]?\d+ *)?;", "OPB"),
    (r"(?m)^ROWS\s*$(?s:.*)^COLUMNS\s*$", "MPS"),
    (r"(?im)^\s*m..imi[sz]e\b(?s:.*)^\s*(subject to|s\.t\.)", "the LP format"),
    (r"\A\s*(MARKOV|BAYES)\s+\d+\s", "UAI"),
    (r"(?m)^(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE\s*:)", "TSPLIB"),
    (r"(?m)^(from [\w.]+ import \w|import treeconvex\b)", "a Python program"),
    (r"\A(%YAML|---\s*\n\w+:)|(?m:^\w+:\s*\n\s*- \S)", "YAML"),
]
_PLANNERS = [
    (r"<Project\b[^>]*schemas\.microsoft\.com/project|\AMPX[,;]", "MS Project's"),
    (
        r"(?i)<project\b[^>]*\b(gantt-divider-location|view-date)|<project\b(?s:.*)<taskproperties",
        "GanttProject's",
    ),
    (r"\AERMHDR\t", "Primavera's"),
]
_TASK_HEADER = (
    r"(?im)^(?=.*(\bduration|\bdays\b))(?=.*\b(predecessors?|depends[ _]on|dependenc(y|ies))\b)"
    r"|^(?=.*\b(task|activity)\b).*\bduration\b.*\b(start|finish|deadline)"
)
TASKS = "a table of tasks; use the command plan, or read_plan"
_SUFFIXES = {"graph": "METIS", "metis": "METIS", "g6": "graph6", "dzn": "MiniZinc data"}
_SUFFIXES |= {"mzn": "MiniZinc", "yaml": "YAML", "yml": "YAML", "toml": "TOML"}
_SUFFIXES |= {"cfn": _CFN, "opb": "OPB", "wbo": "OPB"}
_TAILLARD = r"(?i)\b(nb|number) of jobs, *(nb|number) of machines"
_SHOPS = ("jsp", "jss", "fjs", "fjsp")
GQR = r"\A(?:\s*#.*)*+\s*\d+[ \t]*(#.*)?\n(?:\s*#.*)*+\s*(\d+[ \t]+\d+[ \t]*\(|\.\s)"
"""How a file of GQR's networks begins."""
_QUALITATIVE = "use the command qualitative, or treeconvex.qualitative.read"
_A_RELATION = (
    r"before|after|during|meets|overlaps|starts|finishes|contains|includes|is_included|touches"
    r"|DC|EC|PO|N?TPPI?|(?:north|south|east|west)+(?: of)?"
)
_OUR_OTHER_KINDS = [
    (_TASK_HEADER, TASKS),
    (GQR, f"a qualitative network in GQR's format; {_QUALITATIVE}"),
    (
        rf"""(?im)(^|[,;\t|]) *"?(relations?|reltype)"? *[,;\t|]"""
        rf"""|^.+[,;\t| ]"?({_A_RELATION})"?[,;\t| ].""",
        f"a table of qualitative relations; {_QUALITATIVE}",
    ),
    (r"(?im)^goods\s+\d+\s*$", "a CATS auction; use the command auction, or read_auction"),
    (r"(?m)^p\s+\w+\s+\d+\s+\d+", "a DIMACS or PACE graph; use the command sets, or read_sets"),
    (
        r"(?m)^\s*\S+\([^()]*\)\.\s*\Z",
        "a HyperBench hypergraph; use the command sets, or read_sets",
    ),
    (r"\A\s*\[\s*\[", "a JSON list of sets; use the command sets, or read_sets"),
]


def is_workbook(data: bytes | str) -> bool:
    """Whether a file's contents are those of an `.xlsx` workbook."""
    return isinstance(data, bytes) and data.startswith(b"PK") and b"xl/workbook.xml" in data


def refuse_binary(name: str, data: bytes) -> None:
    """Raise if the bytes begin as a format that is not text."""
    if _suffix(name) in ("mpp", "mpt"):
        raise InputError(f"{name} is MS Project's own file; {_EXPORT}")
    for signature, what in _BINARY:
        if re.match(signature, data):
            raise InputError(f"{name} is {what}")


def refuse_text(name: str, text: str, wanted: str) -> None:
    """Raise if the text is in a format that has no reader here. `wanted` is what would do."""
    head = text[:8192]
    owners = (owner for signature, owner in _PLANNERS if re.search(signature, head))
    if owner := next(owners, "GanttProject's" if _suffix(name) == "gan" else None):
        raise InputError(f"{name}, line 1: this is {owner} own file; {_EXPORT}")
    if re.search(r"(?m)^p +cnf +\d+ +\d+", head):
        raise InputError(
            f"{name}, line 1: this is DIMACS CNF, which is read as a network if only comments "
            "precede its header; use the command solve, or read_network"
        )
    if re.match(_CFN_SIGNATURE, head):
        found: str | None = _CFN
    elif re.match(r'\s*(\{\s*"|\[|(<\?xml[^>]*>\s*)?<instance\b)', head):
        return
    else:
        found = next((what for signature, what in _TEXT if re.search(signature, head)), None)
    found = found or _SUFFIXES.get(_suffix(name))
    if found:
        raise InputError(
            f"{name}, line 1: this is {found}, which treeconvex does not read; "
            f"convert it to {wanted}"
        )


def refuse_job_shop(name: str, text: str) -> None:
    """Raise if the text is a job shop, in the layout of OR-Library or of Taillard."""
    head = text[: 1 << 16]
    if _has_jobs_on_machines(head) or re.search(_TAILLARD, head) or _suffix(name) in _SHOPS:
        raise InputError(
            f"{name}, line 1: this is a job-shop instance, a format that treeconvex does not read; "
            "state each job's order with add_lag, and each machine with add_no_overlap"
        )


def _has_jobs_on_machines(text: str) -> bool:
    """After the numbers of jobs and machines, each job has each machine once, with its time."""
    found = re.search(r"(?m)^[ \t]*([0-9]{1,6})[ \t]+([0-9]{1,6})[ \t]*\n([0-9\s]+)", text)
    if found is None:
        return False
    jobs, machines = int(found[1]), int(found[2])
    rows = [line.split() for line in found[3].splitlines() if line.strip()]
    if len(text) < 1 << 16 and len(rows) != jobs:
        return False
    numberings = [{str(first + k) for k in range(machines)} for first in (0, 1)]
    return bool(rows) and all(
        len(row) == 2 * machines and set(row[::2]) in numberings for row in rows[:20]
    )


def _suffix(name: str) -> str:
    return re.sub(r"\.(gz|bz2|xz|lzma)$", "", name.lower()).rpartition(".")[2]


def is_task_header(cells: Iterable[object]) -> bool:
    """Whether a row has the headings of a table of tasks."""
    return re.search(_TASK_HEADER, " , ".join(map(str, cells)).replace("\n", " ")) is not None


def other_kind(text: str) -> str | None:
    """What a file that is no network holds, if another of our readers would take it."""
    return next(
        (what for pattern, what in _OUR_OTHER_KINDS if re.search(pattern, text[:8192])), None
    )
