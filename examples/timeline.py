"""Check a story's timeline, find the fact that cannot hold, and ask what else follows."""

import csv
from pathlib import Path

from treeconvex import qualitative

with Path(__file__).with_name("story.csv").open(encoding="utf-8") as stream:
    FACTS = list(csv.DictReader(stream))


def story(without: str | None = None) -> qualitative.Network:
    net = qualitative.Network("allen")
    for fact in FACTS:
        if fact["name"] != without:
            net.add(fact["x"], fact["y"], fact["relation"].split(" or "), fact["name"])
    return net


conflict = qualitative.explain(story())
print(conflict, end="\n\n")
print("Leaving out any one of these mends the story:", *conflict, sep="\n  ")

# The others have no reason to lie.
mended = story(without="the nephew's alibi")
questions = [("the walk", "the theft"), ("the theft", "the speech"), ("the taxi", "dinner")]
follows = qualitative.minimal_network(mended, questions)
print("\nWithout the alibi:")
for x, y in questions:
    print(f"  {x} to {y}: {' '.join(sorted(follows.relation(x, y)))}")

positions = qualitative.solve(mended).positions
assert positions is not None
print("\nOne way in which the evening went:")
for event, (start, end) in sorted(positions.items(), key=lambda item: item[1]):
    print(f"  {event:14}{'   ' * start}{'===' * (end - start)}")
