"""The order in which a period's equations are solved, and the few variables that must be iterated."""

import heapq
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter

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
    position = {name: number for number, name in enumerate(needs)}
    return [_block(sorted(members, key=position.__getitem__), needs) for members in _components(needs)]


def _components(needs: Graph) -> Iterator[list[str]]:
    """Tarjan's strong components, each after those it needs. SciPy's take longer to import than a solution takes."""
    lowest: dict[str, int] = {}
    open_names, finished = list[str](), len(needs)
    for root in needs:
        path = [] if root in lowest else [(root, 0, iter(needs[root]))]
        while path:
            name, depth, remaining = path[-1]
            if name not in lowest:
                lowest[name] = depth
                open_names.append(name)
            if (needed := next((own for own in remaining if own not in lowest), None)) is not None:
                path.append((needed, len(open_names), iter(needs[needed])))
                continue
            path.pop()
            lowest[name] = min([depth, *(lowest[own] for own in needs[name])])
            if lowest[name] == depth:
                yield open_names[depth:]
                lowest.update(dict.fromkeys(open_names[depth:], finished))
                del open_names[depth:]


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
