"""The order in which a period's equations are solved, and the few variables that must be iterated."""

import heapq
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

Graph = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Block:
    """Given guesses of `feedback`, the `recursive` variables follow one from another."""

    recursive: tuple[str, ...]
    feedback: tuple[str, ...]

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.recursive, *self.feedback)


def order_blocks(needs: Graph) -> list[Block]:
    """`needs[v]` lists the current variables that v's equation reads. Each block needs earlier ones only."""
    names = list(needs)
    position = {name: number for number, name in enumerate(names)}
    edges = [(position[name], position[needed]) for name in names for needed in needs[name]]
    ends = tuple(np.array(edges, dtype=int).reshape(-1, 2).T)
    matrix = coo_array(([1] * len(edges), ends), shape=(len(names), len(names)))
    component = connected_components(matrix, connection="strong")[1].tolist()

    members: dict[int, list[str]] = {}
    earlier: dict[int, set[int]] = {}
    for name, number in zip(names, component, strict=True):
        members.setdefault(number, []).append(name)
        earlier.setdefault(number, set()).update(component[position[needed]] for needed in needs[name])
    sorter = TopologicalSorter({number: sorted(others - {number}) for number, others in earlier.items()})
    return [_block(members[number], needs) for number in sorter.static_order()]


def _block(members: list[str], needs: Graph) -> Block:
    inside = set(members)
    feedback = _feedback_set({name: inside.intersection(needs[name]) for name in members})
    rest = inside - feedback
    sorter = TopologicalSorter({name: [n for n in needs[name] if n in rest] for name in members if name in rest})
    return Block(tuple(sorter.static_order()), tuple(name for name in members if name in feedback))


def _feedback_set(parents: dict[str, set[str]]) -> set[str]:
    """A small set that meets every cycle, by Levy and Low's contractions and a greedy choice when they stall."""
    children: dict[str, set[str]] = {name: set() for name in parents}
    for name, sources in parents.items():
        for source in sources:
            children[source].add(name)
    chosen = set()
    pending = sorted(parents)

    def remove(name: str, bypass: bool) -> None:
        sources, targets = parents.pop(name) - {name}, children.pop(name) - {name}
        for source in sources:
            children[source].remove(name)
            children[source] |= targets if bypass else set()
        for target in targets:
            parents[target].remove(name)
            parents[target] |= sources if bypass else set()
        for neighbour in sources | targets:
            heapq.heappush(pending, neighbour)

    while parents:
        stalled = not pending
        name = max(parents, key=lambda v: len(parents[v]) * len(children[v])) if stalled else heapq.heappop(pending)
        if name not in parents:
            continue
        if stalled or name in parents[name]:
            chosen.add(name)
            remove(name, bypass=False)
        elif min(len(parents[name]), len(children[name])) <= 1:
            remove(name, bypass=True)
    return chosen
