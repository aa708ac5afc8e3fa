"""Give a shop's products and shelves consistent categories, from a classifier's noisy scores.

A product must be a kind of what its shelf holds, and a shelf a kind of what its aisle holds. Taken
one at a time, the best guesses break those rules. The result is a table for the shop to load. Give
a file name to write the model out as well.
"""

import csv
import math
import sys

import treeconvex as tc

TAXONOMY = tc.Hierarchy.from_paths(
    [
        "Home > Kitchen > Cookware > Pans",
        "Home > Kitchen > Cookware > Pots",
        "Home > Kitchen > Knives",
        "Home > Garden > Plant pots",
        "Home > Garden > Tools",
        "Sport > Camping > Stoves",
        "Sport > Camping > Pocket knives",
        "Sport > Camping > Tents",
        "Toys > Play kitchens",
    ]
)
PLACE = {  # where each thing is
    "shelf A1": "aisle A",
    "shelf A2": "aisle A",
    "shelf B1": "aisle B",
    "iron skillet": "shelf A1",
    "24 cm pot": "shelf A1",
    "mini pan set": "shelf A1",
    "clay planter": "shelf A2",
    "hand trowel": "shelf A2",
    "folding knife": "shelf B1",
    "gas burner": "shelf B1",
    "dome for two": "shelf B1",
    "tent pegs": "shelf B1",
}
SCORES = {  # the classifier's few best guesses, by the last part of each category
    "aisle A": {"Home": 0.6, "Kitchen": 0.3},
    "aisle B": {"Sport": 0.7, "Home": 0.2},
    "shelf A1": {"Cookware": 0.7, "Kitchen": 0.2},
    "shelf A2": {"Garden": 0.8},
    "shelf B1": {"Camping": 0.8},
    "iron skillet": {"Pans": 0.9},
    "24 cm pot": {"Plant pots": 0.5, "Pots": 0.4},
    "mini pan set": {"Play kitchens": 0.6, "Pans": 0.3},
    "clay planter": {"Plant pots": 0.8, "Pots": 0.1},
    "hand trowel": {"Tools": 0.9},
    "folding knife": {"Knives": 0.6, "Pocket knives": 0.3},
    "gas burner": {"Stoves": 0.5, "Cookware": 0.3},
    "dome for two": {"Tents": 0.7},
    "tent pegs": {"Tents": 0.6, "Tools": 0.3},
}
UNLISTED = 0.001  # the score of any other category


def last_part(category: str) -> str:
    return category.split(" > ")[-1]


net = tc.Network()
net.add_variables(SCORES, TAXONOMY)
for thing, place in PLACE.items():
    net.add_is_a(thing, place, name=f"{thing} is in {place}")
for thing, scores in SCORES.items():
    # The least sum of these costs is the greatest product of the scores.
    costs = [round(-100 * math.log(scores.get(last_part(c), UNLISTED))) for c in TAXONOMY]
    net.add_cost([thing], costs)

result = tc.solve(net)
assert result.solution is not None
table = csv.writer(sys.stdout, lineterminator="\n")
table.writerow(["thing", "category", "in place of"])
changed = 0
for thing, category in result.solution.items():
    guess = max(SCORES[thing], key=SCORES[thing].__getitem__)
    is_changed = guess != last_part(category)
    table.writerow([thing, category, guess if is_changed else ""])
    changed += is_changed
print(f"\n{changed} of {len(SCORES)} first guesses were changed; proved the best: {result.optimal}")

if len(sys.argv) > 1:
    tc.write_network(net, sys.argv[1])
