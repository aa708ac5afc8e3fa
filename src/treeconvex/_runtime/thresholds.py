"""The sizes at which treeconvex changes form or route, each with its reason.

None of them changes an answer, only the time and the memory that it takes. A *cell* is one
combination of values, and *work* is about one operation on a machine word. Tests set them with
`changed`, so that small networks take the routes of large ones.
"""

from collections.abc import Iterator
from contextlib import contextmanager


class Thresholds:
    """The values in force are those of `thresholds`."""

    # Domains
    small_domain: int = 64
    """One word of bits. Up to here a lag in an expression is a matrix like any other relation."""
    large_range: int = 512
    """A longer range is held as its two ends, since a propagation of bits would be slower."""
    narrowing: int = 1024
    """A range that its restrictions shrink this many times is declared anew, at its real size.

    For less, the constraints on equal ranges are better off sharing their compiled form."""
    listed_values: int = 1 << 28
    """The values of all the ranges that become bits for a question that needs them: 32 MB."""
    endless_range: int = 1 << 16
    """Search has no hope of trying each value of a longer range, so other reasoning goes first."""

    # Matrices and tables
    matrix_cells: int = 1 << 16
    """A constraint on two variables is a matrix up to here, since that takes no time to make."""
    predicate_cells: int = 1 << 20
    """A function of two values is tabulated up to a second of calls; it cannot be propagated."""
    wide_predicate_cells: int = 1 << 16
    """For more variables the table is less likely to repay the calls."""
    expression_cells: int = 1 << 22
    """An expression whose parts would prune less than its matrix: a tenth of a second on arrays."""
    all_expression_cells: int = 1 << 24
    """All such matrices of one component together, beyond four times `matrix_cells` for each."""
    whole_expression_cells: int = 1 << 26
    """An expression that has no parts, and so could only be checked."""
    table_cells: int = 1 << 30
    """Rows on two variables: their matrix takes no evaluation, and 256 MB at most."""
    interval_cells: int = 1 << 20
    """A lag or a sum on two variables that meets did not decide: elimination needs its matrix."""
    cells_per_matrix: int = 1 << 13
    """Each counts for this many cells more, which is what making even the smallest is worth."""
    all_interval_cells: int = 1 << 30
    """All such matrices of one component together: 256 MB."""
    exact_pair_cells: int = 1 << 24
    """Where every relation has to be exact, as in closures, a matrix may cost this much."""
    exact_cells: int = 1 << 20
    """And a table on more variables this much, since each of its cells is a row."""
    pairs_as_rule: int = 4096
    """`minimal_network` states up to so many pairs on long domains as a rule, with no matrix."""

    # All-different
    pairwise_variables: int = 128
    """Up to this many variables it also becomes a matrix on each pair, for elimination."""
    pairwise_values: int = 512
    """And up to this many values, which keeps each matrix to a few words a row."""
    pairwise_pairs: int = 500_000
    """The pairs of all the all-differents, about 64 MB of arcs; four times this to be exact."""
    matched_values: int = 4096
    """On longer ranges with room to spare it looks only at their ends, and keeps no matching."""
    variables_by_bounds: int = 500
    """Looking at ends takes time for each variable, so more than this keep to the matching."""

    # Distances in a graph
    plain_path_work: int = 100_000
    """Up to so many sites times links, shortest paths take less time than loading SciPy."""
    kept_distances: int = 1 << 25
    """The distances that a graph remembers, at 8 bytes each: 256 MB."""
    lag_levels_work: int = 1 << 27
    """Past so many sources times lags, their closure repays loading SciPy to order them."""

    # Resources
    ordered_pairs: int = 2000
    """Up to this many pairs of tasks that exclude each other get a helper for their order."""

    # Expressions
    term_cells: int = 1 << 15
    """A term of a wide expression is tabulated in one piece, and so propagated fully."""
    linear_term_cells: int = 256
    """A linear term only up to here, since a sum prunes nearly as much."""
    lookup_values: int = 1 << 16
    """A lookup keeps a position for each value of its items; past this it compares bounds."""

    # Costs
    cost_cells: int = 1 << 20
    """A cost function, or a term of the objective on two variables, becomes an array: 8 MB."""
    small_cost_cells: int = 1 << 12
    """A term on more variables does, and one that is a maximum or is convex, only up to here."""
    cells_per_cost_row: int = 16
    """Rows of costs that leave more cells than this to each are stored as rows."""
    all_cost_cells: int = 1 << 25
    """The arrays that optimisation makes from rows and expressions, together: 256 MB."""
    soft_cells: int = 1 << 18
    """A soft constraint is an array of costs, or a table with a switch, up to here."""
    exact_total: int = 1 << 59
    """Costs are solved for as they are while their total, in their common unit, fits here."""
    rounded_steps: int = 1 << 32
    """Past that they are rounded, unless one has more steps than this, which would leave too little
    of it. Solutions near the cheapest values are then tried first."""

    # Propagation and linear reasoning
    free_turns: int = 10_000
    """One propagation may run so many propagators before it counts as a crawl: a millisecond."""
    turns_per_constraint: int = 100
    """And this many more for each constraint and each variable."""
    crawling_turns: int = 1_000_000
    """A crawl this long is worth loading HiGHS for. At four times this, search and CP-SAT start."""
    work_per_turn: int = 100
    """What a search is charged for each turn of a crawl."""
    free_linear_terms: int = 1000
    """Sums with up to so many terms are taken together before any search: a few milliseconds."""
    substitutions_per_term: int = 30
    """Substitution can fill the rows up, so it may write only so many terms for each given one."""
    differences_as_rows: int = 16
    """An all-different on up to so many long ranges gives a row for each pair."""
    relaxed_terms: int = 100_000
    """HiGHS may be given so many terms in one review, over all its calls: about half a second."""
    overload_cells: int = 1 << 16
    """The windows of a resource that are checked, times its tasks: about a millisecond."""

    # Semijoins and elimination
    acyclic_ear_cells: int = 1 << 20
    """An ear is listed up to here if the scopes are acyclic, since no search will be left."""
    ear_cells: int = 1 << 13
    """Otherwise only up to here."""
    ears_in_all: int = 32
    """All the ears together may take so many times the cells of one."""
    elimination_rounds: int = 9
    """Elimination and semijoins can each free more for the other, and take up to so many turns."""
    core_per_eliminated: int = 8
    """There is another turn only if the last left at most so many variables for each it took."""
    narrow_pairs_per_edge: int = 32
    """A graph is narrow if elimination joins this few pairs of neighbours for each constraint."""
    elimination_work: int = 30_000_000
    """Any network may spend this on elimination, about a tenth of a second."""
    elimination_work_per_word: int = 500
    """A narrow one may add this for each word of its relations, which keeps the time linear."""
    elimination_work_per_large_word: int = 40
    """Or this with a large domain, since one step can cost the cube of a domain's size."""
    path_triangles: int = 1 << 27
    """The paper's route triangulates up to here, which takes about a minute to sweep."""
    triangles_per_edge: int = 64
    """A question does so only while that stays linear, since it has search to fall back on."""
    free_triangles: int = 200_000
    """And for this many on any network: a tenth of a second."""
    sweep_factor: int = 20
    """Its sweeps may take this many times the work that elimination would be given."""
    complete_values: int = 8192
    """`classify` closes the complete graph on up to this many values in all, in a few seconds."""
    propagated_for_a_seed: int = 4000
    """A seed fixes random values under meets, until so many variables have been propagated."""
    count_cells: int = 1 << 21
    """Counting by tables keeps a big integer in each cell; wider components are searched."""

    # Counting
    count_pairs_per_variable: int = 210
    """Counting by tables gives up past so many pairs of neighbours: those among 21 of them."""
    definition_cells: int = 1 << 12
    """A variable is tested for being defined by others on up to so many combinations of values."""
    definition_partners: int = 24
    """And only if its constraints have so few other slots, since a hub is slow to test."""
    count_cells_among_clauses: int = 1 << 10
    """Among many clauses, propagation fixes so much that search is quicker than larger tables."""
    variables_for_a_search: int = 200
    """Components of yes-or-no choices are probed together, up to so many variables."""
    long_network: int = 40
    """A count of more variables than this repays an order of elimination to branch by."""
    narrow_width: int = 12
    """Such an order means something while a variable's neighbours have about this many bits."""
    min_fill_variables: int = 50_000
    """A count looks for a min-fill order up to here, which takes seconds."""
    min_fill_width: int = 400
    """Yes-or-no choices follow such an order up to this width, since propagation fixes so many."""
    idle_value_work: int = 1_000_000_000
    """Before they are counted, several seconds may go to finding those that never vary."""

    # Optimisation
    quick_min_plus_work: int = 1 << 24
    """Min-plus elimination that is this quick is not worth trying anything else before."""
    slow_min_plus_work: int = 1 << 30
    """One that takes seconds waits for a short search, so that a time limit finds a solution."""
    most_min_plus_work: int = 1 << 34
    """One that would take over a minute is left to search."""
    min_plus_values: int = 1 << 16
    """It lists each variable's values, so a larger domain is left to other routes."""
    min_plus_cells: int = 1 << 25
    """Its largest table is 256 MB; a given one an eighth of that, and all four times as much."""
    min_plus_work_per_shortcut: int = 50
    """A shortcut that is tried before it may do one part of its work in so many."""
    cost_probe_backtracks: int = 100
    """Branch and bound gives up a leap to a far lower cost after so many dead ends."""
    cut_nodes: int = 1 << 22
    """A minimum cut has a node for each value, and may have eight edges for each: about 1 GB."""

    # Search
    work_before_implied: int = 20_000_000
    """Search looks for implied constraints once it has worked several times as long as that."""
    work_before_implied_per_arc: int = 5_000
    """And this much more for each arc."""
    work_before_review: int = 30_000_000
    """Linear reasoning has a turn after so much search, and then each time that has quadrupled."""
    work_before_relaxation: int = 400_000_000
    """It loads HiGHS only after about as much search as that takes."""
    remembered_values: int = 1 << 16
    """A listing remembers the solutions of closed components, up to so many values in all."""
    probe_backtracks: int = 200
    """A question about one value searches this long before elimination takes it over."""
    suspicion_backtracks: int = 100_000
    """`explain` ranks constraints by the conflicts of a search with up to so many dead ends."""
    deciding_turn: int = 400_000_000
    """Our search has about a second before CP-SAT and workers join, which take that to start."""
    optimising_turn: int = 100_000_000
    """Branch and bound does less work in a second."""
    longest_turn_seconds: float = 3
    """One propagation can outlast any amount of work."""
    second_opinion: int = 5_000_000
    """The work, some milliseconds, that our search does before a claim of CP-SAT's stands."""
    cpsat_literal_share: float = 0.5
    """A variable with literals for this share of its values gets one for each, of which exactly
    one holds. That is what CP-SAT's linear relaxation needs."""
    cpsat_table_cells: int = 1 << 18
    """A constraint that CP-SAT has no form for is handed over as a table up to here."""
    cpsat_totals: int = 1 << 24
    """A matrix is tested for being linear if its sums or differences span at most this: 32 MB."""
    worker_turn_seconds: float = 0.25
    """Long beside the cost of sending a piece of search, and short beside a user's patience."""

    # Implied constraints
    clique_members: int = 4
    """A hidden all-different on fewer variables prunes hardly more than its pairs."""
    clique_values_per_member: float = 1.25
    """Nor does one whose tightest part has more values than this for each variable."""
    clique_values: int = 4096
    """Variables with more declared values are left out, since their matrices are slow to scan."""
    clique_seeds: int = 6
    """The greedy search for one starts so often from each variable."""
    clique_steps: int = 50_000
    """And takes so many steps in all, which is a twentieth of a second."""
    clique_steps_per_arc: int = 8
    """With this many more for each arc."""
    resources_compared: int = 8
    """A sum on a site is compared with so many others' resources, which keeps that linear."""
    subsumed_clauses: int = 100_000
    """Clauses are simplified up to here, since each literal gets a bit for each clause."""

    # Classification
    layout_steps: int = 4_000_000
    """The search for trees or orders is exponential at worst, so it stops after two seconds."""
    pairs_for_width: int = 5_000_000
    """The induced width is worked out while that joins so many pairs: a fifth of a second."""
    extension_cells: int = 1 << 20
    """The combinations of a wide constraint that are listed to find its extension sets."""

    # Item graphs, auctions and repairs
    item_graph_work: int = 300_000_000
    """Weighing links is quadratic in the size of a set, so it gets about a second."""
    linking_work_per_incidence: int = 64
    """In an auction it gets this for each item of each bid, a small share of what HiGHS takes."""
    item_graph_width: int = 4
    """Bids on a wider graph go to HiGHS at once, or three times wider if it has few rings.

    With 0, no item graph is looked for."""
    items_per_ring: int = 4
    """A graph has few rings if it has this many items for each. Its wide part is then small."""
    clearing_steps: int = 100_000
    """Elimination may try bids in its tables this often, which takes as long as HiGHS to start."""
    clearing_steps_per_item: int = 60
    """And this often for each item of each bid: under half of what HiGHS takes at best."""
    evicted_sets: int = 4
    """An exchange that must drop more sets than this, to keep one, seldom gains."""

    # Qualitative networks
    complete_variables: int = 100
    """Up to here the complete graph is closed in less time than a triangulation takes to make."""
    cells_per_triangle: int = 800
    """Past that, each triangle of a chordal graph takes as long as so many bytes of whole rows."""
    cells_for_vectors: int = 1
    """Rows of at least this length are composed with vector instructions, if there are any."""
    compared_pairs: int = 1 << 24
    """One descent of a search may compare so many pairs in all, to choose the next to split."""
    failures_before_restart: int = 50
    """A search begins again after so many, and then after half as many more each time."""

    # The plug-in
    plug_in_slowdown: float = 1.27
    """Our search may run while a call has taken at most this many times what the library would."""
    plug_in_share: float = 12
    """The search that is likelier to win does up to this many times the work of the other."""
    dense_solutions: float = 2
    """A search that spends under this many times what its dicts cost is not worth racing."""
    head_start: int = 300_000
    """The library's search has these nanoseconds alone, since setting ours up takes a tenth."""
    work_before_model: int = 2_000_000
    """Building a model has steps that do not tick, so it waits until it can afford so much."""
    remembered_solutions: int = 20_000
    """An iterator takes solutions from both searches up to here, and then from the leader alone."""
    direct_work: int = 200_000
    """A problem that plain forward checking ends within this is not worth translating."""
    called_cells: int = 256
    """So few that calling a function on them all is quicker than tracing it."""


thresholds = Thresholds()


@contextmanager
def changed(**values: float) -> Iterator[None]:
    """Set some thresholds inside a `with` block, for every thread."""
    before = {name: getattr(thresholds, name) for name in values}
    try:
        for name, value in values.items():
            setattr(thresholds, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(thresholds, name, value)
