"""Set families and auctions, written as pandas, `csv`, `repr` and `json` usually write them."""

import csv
import io
import json
import pprint

import numpy as np
import pandas as pd

POOLS = [
    list(range(8)),
    list(range(1, 9)),
    [3, 17, 20, 105, 250, 999],
    list("abcdefgh"),
    list("xyzwuv"),
    [f"e{k}" for k in range(8)],
    [f"v{k}" for k in range(1, 9)],
    ["east", "west", "hub", "north", "south", "dock"],
    ["New York", "Rome", "Los Angeles", "Oslo", "New Delhi", "Lima"],
    [f"Lot {k}" for k in range(1, 7)],
]


def random_family(rng):
    pool, size = rng.choice(POOLS), rng.choice([None, None, 2, 3])
    family = [rng.sample(pool, size or rng.randint(1, 4)) for _ in range(rng.randint(2, 7))]
    family[0] = family[0] if len(family[0]) > 1 else rng.sample(pool, 2)  # so a separator shows
    rng.shuffle(family)
    return [sorted(members) for members in family] if rng.random() < 0.5 else family


def through_csv(rows, **options):
    stream = io.StringIO()
    csv.writer(stream, **options).writerows(rows)
    return stream.getvalue()


def _frame(family, index=None):
    width = max(map(len, family))
    return pd.DataFrame([[*row, *[None] * (width - len(row))] for row in family], index=index)


def _names(family):
    return [f"S{k}" for k in range(1, len(family) + 1)]


def _named(family):
    return dict(zip(_names(family), family, strict=True))


def _long(family, columns, numbers=False):
    owners = range(len(family)) if numbers else _names(family)
    rows = [(s, v) for s, members in zip(owners, family, strict=True) for v in members]
    return pd.DataFrame(rows, columns=columns)


def _flags(family, named=True):
    elements = sorted({v for members in family for v in members})
    rows = [[v in members for v in elements] for members in family]
    return pd.DataFrame(rows, columns=elements, index=_names(family) if named else None)


def _marked(family, yes, no):
    return _flags(family).map(lambda flag: yes if flag else no)


def _braces(members):
    return "{" + ", ".join(map(str, members)) + "}"


def _lines(texts):
    return "\n".join(texts) + "\n"


FAMILY_STYLES = {
    "writer.csv": through_csv,
    "quoted.csv": lambda f: through_csv(f, quoting=csv.QUOTE_NONNUMERIC),
    "writer.tsv": lambda f: through_csv(f, delimiter="\t"),
    "named.csv": lambda f: through_csv(
        [["set", "members"], *([s, *m] for s, m in _named(f).items())]
    ),
    "frame.csv": lambda f: _frame(f).to_csv(),
    "frame-no-index.csv": lambda f: _frame(f).to_csv(index=False),
    "frame-no-header.csv": lambda f: _frame(f).to_csv(header=False),
    "frame-bare.csv": lambda f: _frame(f).to_csv(index=False, header=False),
    "frame-na.csv": lambda f: _frame(f).to_csv(index=False, header=False, na_rep="NA"),
    "frame-named.csv": lambda f: _frame(f, index=_names(f)).to_csv(sep=";"),
    "frame-columns.csv": lambda f: _frame(f, index=_names(f)).T.to_csv(index=False),
    "frame-columns-index.csv": lambda f: _frame(f, index=_names(f)).T.to_csv(),
    "series.csv": lambda f: pd.Series(f).to_csv(),
    "lists.csv": lambda f: pd.DataFrame({"name": _names(f), "members": f}).to_csv(),
    "sets.csv": lambda f: pd.DataFrame({"s": list(map(set, f))}).to_csv(index=False),
    "long.csv": lambda f: _long(f, ["set", "element"]).to_csv(index=False),
    "long-numbers.csv": lambda f: _long(f, ["set_id", "item"], True).to_csv(),
    "long-other.csv": lambda f: _long(f, ["grave", "find"]).to_csv(index=False),
    "long-other-numbers.csv": lambda f: _long(f, ["grave", "find"], True).to_csv(),
    "exploded.csv": lambda f: (
        pd.DataFrame({"name": _names(f), "members": f}).explode("members").to_csv()
    ),
    "crosstab.csv": lambda f: pd.crosstab(*_long(f, ["set", "v"]).T.values, margins=True).to_csv(),
    "flags.csv": lambda f: _flags(f).to_csv(),
    "flags-numbered.csv": lambda f: _flags(f, named=False).to_csv(),
    "flags-no-index.csv": lambda f: _flags(f).to_csv(index=False),
    "bits.csv": lambda f: _flags(f).astype(int).to_csv(),
    "bits-numbered.csv": lambda f: _flags(f, named=False).astype(int).to_csv(),
    "bits-no-index.csv": lambda f: _flags(f).astype(int).to_csv(index=False),
    "bits-name-column.csv": lambda f: _flags(f).astype(int).reset_index(names="name").to_csv(),
    "bits-names-last.csv": lambda f: (
        _flags(f).astype(int).assign(name=_names(f)).to_csv(index=False)
    ),
    "floats.csv": lambda f: _flags(f).astype(float).to_csv(),
    "ones.csv": lambda f: _marked(f, 1.0, np.nan).to_csv(),
    "crosses.csv": lambda f: _marked(f, "x", "").to_csv(),
    "ticks.csv": lambda f: _marked(f, "✓", "✗").to_csv(),
    "yes-no.csv": lambda f: _marked(f, "Yes", "No").to_csv(index=False),
    "repr.txt": repr,
    "repr-sets.txt": lambda f: repr(list(map(set, f))),
    "repr-frozen.txt": lambda f: repr(list(map(frozenset, f))),
    "repr-tuples.txt": lambda f: repr(list(map(tuple, f))),
    "repr-named.txt": lambda f: pprint.pformat({s: set(m) for s, m in _named(f).items()}, width=30),
    "repr-lines.txt": lambda f: _lines(map(repr, f)),
    "repr-set-lines.txt": lambda f: _lines(repr(set(m)) for m in f),
    "repr-tuple-lines.txt": lambda f: _lines(repr(tuple(m)) for m in f),
    "repr-arrays.txt": lambda f: repr(list(map(np.array, f))),
    "repr-scalars.txt": lambda f: repr([list(np.array(m)) for m in f]),
    "print-arrays.txt": lambda f: _lines(str(np.array(m)) for m in f),
    "mathematics.txt": lambda f: "F = " + _braces(map(_braces, f)),
    "mathematics-named.txt": lambda f: _lines(f"{s} = {_braces(m)}" for s, m in _named(f).items()),
    "lists.json": json.dumps,
    "named.json": lambda f: json.dumps(_named(f), indent=2),
    "values.json": lambda f: _frame(f).to_json(orient="values"),
    "split.json": lambda f: _frame(f).to_json(orient="split"),
    "long-records.json": lambda f: _long(f, ["set", "element"]).to_json(orient="records"),
    "long-columns.json": lambda f: json.dumps(_long(f, ["set", "element"]).to_dict("list")),
    "flags-split.json": lambda f: _flags(f).to_json(orient="split"),
}
# These lose the labels: an element comes back as the number of its column.
UNLABELLED_STYLES = {
    "matrix.csv": lambda f: through_csv(_flags(f).astype(int).values.tolist()),
    "matrix-frame.csv": lambda f: pd.DataFrame(_flags(f).astype(int).values).to_csv(),
    "matrix-no-index.csv": lambda f: pd.DataFrame(_flags(f).astype(int).values).to_csv(index=False),
    "matrix.json": lambda f: json.dumps(_flags(f).astype(int).values.tolist()),
    "flags.json": lambda f: json.dumps(_flags(f).values.tolist()),
    "matrix.txt": lambda f: str(_flags(f).astype(int).values),
    "flags.txt": lambda f: repr(_flags(f).values),
}


def _bids(bids, items):
    return pd.DataFrame(
        {
            "bidder": [f"B{k}" for k in range(len(bids))],
            "price": [price for _, price in bids],
            "items": [items(bundle) for bundle, _ in bids],
        }
    )


def _joined(mark):
    return lambda b: _bids(b, lambda bundle: mark.join(map(str, bundle))).to_csv(index=False)


def _wide(bids):
    items = _frame([bundle for bundle, _ in bids]).add_prefix("item")
    return _bids(bids, list).drop(columns="items").join(items)


AUCTION_STYLES = {
    "lists": lambda b: _bids(b, list).to_csv(),
    "sets": lambda b: _bids(b, set).to_csv(index=False),
    "tuples": lambda b: _bids(b, tuple).to_csv(index=False, sep=";"),
    "frozen": lambda b: _bids(b, frozenset).to_csv(index=False),
    "arrays": lambda b: _bids(b, np.array).to_csv(index=False),
    "json": lambda b: _bids(b, json.dumps).to_csv(index=False),
    "braces": lambda b: _bids(b, _braces).to_csv(index=False),
    **{f"joined by '{mark}'": _joined(mark) for mark in ("+", " + ", "&", " & ", ";", ", ", "|")},
    "exploded": lambda b: _bids(b, list).explode("items").to_csv(),
    "exploded bare": lambda b: _bids(b, list).explode("items").to_csv(index=False),
    "numbered": lambda b: _bids(b, list).explode("items").to_csv(index_label="bid"),
    "wide": lambda b: _wide(b).to_csv(),
    "wide with NA": lambda b: _wide(b).to_csv(index=False, na_rep="NA"),
    "spilling": lambda b: through_csv(
        [["bidder", "price", "items"], *(["A", p + k / 8, *s] for k, (s, p) in enumerate(b))]
    ),
}
