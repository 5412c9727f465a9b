"""The order in which a period's equations are solved, and the few variables that must be iterated.

The variables form a directed graph, in which each points to those that its equation reads in the same period. Each
strongly connected component is a *block*: variables that all depend on one another, or a single one. Within a
simultaneous block, a few *feedback* variables are chosen so that every cycle passes through one. Once their values are
guessed, the other variables follow one from another, so a solver iterates on the feedback variables alone.
"""

import heapq
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

# For each variable, the variables that its equation reads in the same period. All of those are keys too.
Graph = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Block:
    """Variables that are solved together. Given guesses of `feedback`, the `recursive` ones follow in their order.

    A block without feedback is a single variable that needs no iteration.
    """

    recursive: tuple[str, ...]
    feedback: tuple[str, ...]

    @property
    def variables(self) -> tuple[str, ...]:
        """All the variables of the block, in the order in which their equations are evaluated."""
        return (*self.recursive, *self.feedback)


def order_blocks(needs: Graph) -> list[Block]:
    """Split the variables into blocks, and order these so that each needs only itself and earlier ones.

    `needs[v]` lists the variables that v's equation reads in the same period. Many orders are valid, and they differ in
    the last digits of a solution, so the choice depends on nothing but the order of `needs` and of its lists.
    """
    if not needs:
        return []
    components: dict[int, list[str]] = {}
    for name, label in zip(needs, _component_labels(needs), strict=True):
        components.setdefault(label, []).append(name)
    # A depth-first search finishes the last variable of a component after every component that it needs (Tarjan 1972).
    finish_time = {name: time for time, name in enumerate(_depth_first_finishing_order(needs))}
    ordered = sorted(components.values(), key=lambda members: max(finish_time[name] for name in members))
    return [_block(members, needs) for members in ordered]


def _component_labels(needs: Graph) -> list[int]:
    """Return the label of each variable's strongly connected component. SciPy promises no order of the labels."""
    # These take a tenth of a second to import, and estimating a model seldom needs them.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    position = {name: number for number, name in enumerate(needs)}
    edges = [(position[name], position[needed]) for name in needs for needed in needs[name]]
    rows, columns = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    adjacency = coo_array((np.ones(len(edges)), (rows, columns)), shape=(len(needs), len(needs)))
    _, labels = connected_components(adjacency, connection="strong")
    return labels.tolist()


def _depth_first_finishing_order(needs: Graph) -> list[str]:
    """List the variables as a depth-first search finishes them: each after those that it was the first to need.

    The search keeps its own stack, since a chain of equations can be longer than Python's limit on recursion.
    """
    finished: list[str] = []
    visited: set[str] = set()
    stack = [(name, False) for name in reversed(list(needs))]
    while stack:
        name, needs_are_visited = stack.pop()
        if needs_are_visited:
            finished.append(name)
        elif name not in visited:
            visited.add(name)
            stack.append((name, True))
            stack += [(needed, False) for needed in reversed(list(needs[name]))]
    return finished


def _block(members: list[str], needs: Graph) -> Block:
    """Choose the feedback variables of one component, and put its other variables in the order of their needs."""
    if len(members) == 1 and members[0] not in needs[members[0]]:
        return Block(recursive=(members[0],), feedback=())
    inside = set(members)
    feedback = _feedback_set({name: inside.intersection(needs[name]) for name in members})
    recursive = inside - feedback
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for name in members:
        if name in recursive:
            sorter.add(name, *(needed for needed in needs[name] if needed in recursive))
    return Block(tuple(sorter.static_order()), tuple(name for name in members if name in feedback))


def _feedback_set(parents: dict[str, set[str]]) -> set[str]:
    """Return a small set of variables that meets every cycle. `parents[v]` holds those that v reads, and is used up.

    The graph shrinks by the contractions of Levy and Low (1988). A variable that reads itself must be chosen. One with
    at most one parent, or at most one child, need not be: it is bypassed, by linking its parents to its children. When
    neither applies anywhere, the variable with the most pairs of a parent and a child is chosen, so the set may not be
    the smallest.
    """
    children: dict[str, set[str]] = {name: set() for name in parents}
    for name, sources in parents.items():
        for source in sources:
            children[source].add(name)
    chosen = set()
    # The variables to which a contraction may apply. A heap by name keeps the result free of the order of sets.
    pending = sorted(parents)

    def remove(name: str, bypass: bool) -> None:
        sources, targets = parents.pop(name) - {name}, children.pop(name) - {name}
        for source in sources:
            children[source].remove(name)
            if bypass:
                children[source] |= targets
        for target in targets:
            parents[target].remove(name)
            if bypass:
                parents[target] |= sources
        for neighbour in sources | targets:
            heapq.heappush(pending, neighbour)

    def paths_through(name: str) -> int:
        return len(parents[name]) * len(children[name])

    while parents:
        stalled = not pending
        name = max(parents, key=paths_through) if stalled else heapq.heappop(pending)
        if name not in parents:
            continue
        if stalled or name in parents[name]:
            chosen.add(name)
            remove(name, bypass=False)
        elif min(len(parents[name]), len(children[name])) <= 1:
            remove(name, bypass=True)
    return chosen
