"""Reconcile a gene tree with a species tree: where did the gene duplicate, and where was it lost?

Each ancestral gene lived in some species, and its descendants in that species or below it. The
most recent such species need the fewest events. The genes here are invented. Give a file name to
write the model out as well.
"""

import sys

import treeconvex as tc

SPECIES = tc.Hierarchy(
    {
        "human": "primates",
        "chimp": "primates",
        "mouse": "rodents",
        "rat": "rodents",
        "primates": "mammals",
        "rodents": "mammals",
        "mammals": "amniotes",
        "chicken": "amniotes",
    }
)
GENES = {  # the two children of each ancestral gene
    "g1": ("g2", "chicken A"),
    "g2": ("g3", "g5"),
    "g3": ("g4", "mouse A"),
    "g4": ("human A", "chimp A"),
    "g5": ("human B", "g6"),
    "g6": ("rat B", "rat C"),
}
LIVING = [gene for children in GENES.values() for gene in children if gene not in GENES]

net = tc.Network()
net.add_variables([*GENES, *LIVING], SPECIES)
for gene in LIVING:
    species = gene.split()[0]
    net.restrict(gene, [species], name=f"{gene} was found in the {species}")
for gene, children in GENES.items():
    for child in children:
        net.add_is_a(child, gene, name=f"{child} descends from {gene}")
    net.add_cost([gene], lambda species: -len(SPECIES.above(species)))  # the deeper, the later

home = tc.solve(net).solution
assert home is not None


def lost_between(upper: str, lower: str) -> list[str]:
    """The branches that part from the way down, and so should each have had a copy."""
    way = SPECIES.above(lower)[: SPECIES.above(lower).index(upper) + 1]
    return [side for side in SPECIES if SPECIES.parent(side) in way[1:] and side not in way]


print(f"{'gene':6}{'lived in':10}{'event':13}lost in")
duplications, losses = 0, 0
for gene, children in GENES.items():
    lost = [side for child in children for side in lost_between(home[gene], home[child])]
    is_duplication = home[gene] in [home[child] for child in children]
    if not is_duplication:  # each child took its own branch, and did not lose the other
        lost = [side for side in lost if SPECIES.parent(side) != home[gene]]
    event = "duplication" if is_duplication else "speciation"
    print(f"{gene:6}{home[gene]:10}{event:13}{', '.join(lost)}".rstrip())
    duplications += is_duplication
    losses += len(lost)
print(f"\n{duplications} duplications and {losses} losses")

# Could the older duplication have come as late as the primates? If not, which facts rule that out?
claim = net.copy()
claim.restrict("g2", SPECIES.below("primates"), name="g2 is no older than the primates")
print("These cannot all hold:", *tc.explain(claim), sep="\n  ")

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])
