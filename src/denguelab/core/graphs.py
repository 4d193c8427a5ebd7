"""Walks over small graphs of names. Importing a library for them would take longer than any of them does."""

from collections import defaultdict
from collections.abc import Iterable, Mapping


def adjacency(edges: Iterable[tuple[str, str]]) -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    """The successors and the predecessors of any name."""
    successors, predecessors = defaultdict(set), defaultdict(set)
    for source, target in edges:
        successors[source].add(target)
        predecessors[target].add(source)
    return successors, predecessors


def reached(starts: Iterable[str], links: Mapping[str, Iterable[str]]) -> set[str]:
    """Everything to which links lead from `starts`, and `starts` themselves."""
    found = set(starts)
    pending = list(found)
    while pending:
        new = set(links.get(pending.pop(), ())) - found
        found |= new
        pending.extend(new)
    return found


def components(names: Iterable[str], edges: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The names in groups that edges join, whichever way they point. The order of the names is kept."""
    links, _ = adjacency(each for edge in edges for each in (edge, edge[::-1]))
    groups: dict[str, list[str]] = {}
    first: dict[str, str] = {}
    for name in names:
        if name not in first:
            first |= dict.fromkeys(reached([name], links), name)
        groups.setdefault(first[name], []).append(name)
    return list(groups.values())
