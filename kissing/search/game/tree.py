"""Algebraic abstraction tree search: the prefix tree, and the statistics shared by label."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from kissing.search.game.positions import Action


@dataclass
class ClassStatistics:
    """The count, mean and sample variance of the returns of one algebraic label."""

    visits: int = 0
    mean: float = 0.0
    variance: float = 0.0

    def update(self, value: float) -> None:
        """Welford's step."""
        delta = value - self.mean
        self.mean += delta / (self.visits + 1)
        if self.visits:
            spread = (self.visits - 1) * self.variance + delta * (value - self.mean)
            self.variance = spread / self.visits
        self.visits += 1

    def settled_below(self, visits: int, mean: float, variance: float) -> bool:
        """The pruning rule: well sampled, with a low mean and a low variance."""
        return self.visits >= visits and self.mean < mean and self.variance <= variance


@dataclass
class Node:
    """N, Q and the children. `label` is set on the first full-rank node of a path."""

    visits: int = 0
    total: float = 0.0
    label: str = ""
    children: dict[Action, Node] = field(default_factory=dict)

    def select_child(self, exploration: float) -> Action | None:
        """The paper's SelectChild: the child of highest score, or None to expand."""
        unexplored = exploration * math.sqrt(math.log(self.visits + 1))
        best, best_score = None, unexplored
        for action, child in self.children.items():
            score = child.total / (child.visits + 1) + unexplored / math.sqrt(child.visits + 1)
            if score > best_score:
                best, best_score = action, score
        return best

    def expand(self, action: Action) -> Node:
        """The paper's Expansion. An action that is already there resolves to its child."""
        return self.children.setdefault(action, Node())


class Tree:
    """Nodes hold no matrices: a worker replays the path from the seed."""

    def __init__(self) -> None:
        self.root = Node()

    def traverse(self, exploration: float, pruned: frozenset[str]) -> tuple[list[Action], str]:
        """The path to the node to expand; or to a pruned core, and then also that core's label."""
        node = self.root
        path: list[Action] = []
        while node.label not in pruned:
            action = node.select_child(exploration)
            if action is None:
                return path, ""
            path.append(action)
            node = node.children[action]
        return path, node.label

    def backpropagate(self, path: Sequence[Action], value: float) -> Node:
        """Add a return to every node from the root to the end of the path, which is returned."""
        nodes = [self.root]
        for action in path:
            nodes.append(nodes[-1].expand(action))
        for node in nodes:
            node.visits += 1
            node.total += value
        return nodes[-1]

    def to_json(self) -> list[Any]:
        """One row a node, parents first: a path can be too long for recursion."""
        queue: list[tuple[int, Action, Node]] = [(-1, (), self.root)]
        for place, (_, _, node) in enumerate(queue):
            queue.extend((place, action, child) for action, child in node.children.items())
        return [[up, action, node.visits, node.total, node.label] for up, action, node in queue]

    @staticmethod
    def from_json(rows: list[Any]) -> Tree:
        nodes: list[Node] = []
        for parent, action, visits, total, label in rows:
            nodes.append(Node(visits, total, label))
            if parent >= 0:
                nodes[parent].children[tuple(action)] = nodes[-1]
        tree = Tree()
        tree.root = nodes[0]
        return tree
