"""Shrink a set that is in conflict, until any smaller one is not."""

from collections.abc import Callable

from treeconvex._arrays import Flags, Ints


def shrunk(keep: Flags, order: Ints, conflicts: Callable[[Flags], bool]) -> Flags:
    """Drop runs of the members in `order` while a conflict remains.

    A run doubles if that succeeds, and halves if not.
    """
    done = 0  # of the members in that order, each of which is dropped or known to be needed
    run = max(1, len(order) // 2)
    while done < len(order):
        trial = keep.copy()
        trial[order[done : done + run]] = False
        if conflicts(trial):
            keep = trial
            done += run
            run = max(1, min(2 * run, len(order) - done))
        elif run == 1:
            done += 1
        else:
            run //= 2
    return keep
