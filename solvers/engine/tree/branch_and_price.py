"""The branch-and-price tree. Nodes fan out as tasks, and a node leaves the books only when it is done."""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from lotcut.solvers.data.bounds import round_up
from lotcut.solvers.engine.colgen.generation import Relaxation, relax
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.mip.reduced_cost_fixing import solve_node_as_mip
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Task, Workspace
from lotcut.solvers.engine.tree.branching import branch, fractional_variable, integer_solution
from lotcut.solvers.engine.tree.root import RootResult, RootTask, RootTurn, RootTurns, Unfinished
from lotcut.solvers.engine.tree.subset_rows import binding_cuts, cuttable, violated_cuts

_PLUNGE_WORK = 300_000
_ROOT_CUT_ROUNDS = 10
_NODE_CUT_ROUNDS = 2
_MOST_CUTS = 100
_MOST_ATTEMPTS = 12
_MOST_PRICING_WORK = 30_000


class Frontier(NamedTuple):
    """What is left of a node."""

    open: list[Node]
    #: The least bound of the nodes that were closed, or that could be neither closed nor split.
    settled: float
    #: The share of the whole tree that those nodes stood for, if every branching halves it.
    closed: float


@dataclass(frozen=True)
class NodeTask:
    """Searches depth first from a node, for a while."""

    node: Node
    cuts: Cuts

    def run(self, space: Workspace) -> Frontier:
        space.adopt(self.cuts)
        stack, settled, until = [self.node], math.inf, space.work + _PLUNGE_WORK
        closed = 0.0
        while stack and space.work < until:
            node = stack.pop()
            bound, children = (node.bound, None) if space.prunes(node.bound) else _process(space, node)
            if children and children[0].attempts > node.attempts:
                return Frontier([*stack, *children], settled, closed)
            if children:
                stack += reversed(children)
            else:
                settled, closed = min(settled, space.capped(bound)), closed + 0.5**node.depth
        return Frontier(stack, settled, closed)


def _process(space: Workspace, node: Node) -> tuple[float, tuple[Node, ...] | None]:
    """The node's bound, and what takes its place: its children, itself for another attempt, or nothing."""
    space.counters.nodes += 1
    relaxation = _relax_with_cuts(space, node)
    master, lp, node = space.master, relaxation.lp, replace(node, bound=relaxation.bound)
    if lp is not None and (solution := integer_solution(master, lp)):
        space.submit(solution)
    if space.prunes(node.bound):
        if node.constraints:
            last = list(node.constraints)[-1]
            space.conflicts[last] = space.conflicts.get(last, 0.0) + 1.0
        return node.bound, None
    if lp is not None and (children := branch(master, node, lp, space.conflicts)) is not None:
        return node.bound if children else math.inf, children
    # Duals that lean on constraints prove nothing without them.
    duals = None if master.constraints else relaxation.duals
    bound = max(node.bound, solve_node_as_mip(space, node, duals, relaxation.dual_bound))
    if space.prunes(bound) or node.attempts == _MOST_ATTEMPTS:
        return bound, None
    return bound, (replace(node, bound=bound, attempts=node.attempts + 1),)


def _relax_with_cuts(space: Workspace, node: Node) -> Relaxation:
    rounds = (_NODE_CUT_ROUNDS if node.depth else _ROOT_CUT_ROUNDS) if cuttable(space.model) else 0
    master, bound = space.master, node.bound
    while True:
        master.restrict(replace(node, constraints={**space.cuts, **node.constraints}), space.cutoff)
        began, lp_work = space.work, master.work
        relaxation = relax(space, bound)
        lp, bound, lp_work = relaxation.lp, relaxation.bound, master.work - lp_work
        if space.work - began - lp_work > _MOST_PRICING_WORK + 5 * lp_work:
            space.cuts = {}  # They have made pricing too hard, as happens with many short pieces.
            return relaxation
        if lp is None or not rounds or fractional_variable(master, lp, urgent=True) is not None:
            return relaxation
        if len(space.cuts) > _MOST_CUTS // 2:
            space.cuts = binding_cuts(master, lp, space.cuts)
        fresh = violated_cuts(master, lp.amounts) if len(space.cuts) < _MOST_CUTS else {}
        if not fresh:
            return relaxation
        space.cuts, rounds = space.cuts | fresh, rounds - 1


class Tree(Strand):
    """Best bound first, and the deepest among equals. With `branches` off it stops after the root LP."""

    key = "Tree"

    def __init__(self, *, branches: bool = True) -> None:
        self._branches = branches
        self._root: RootTurns | None = RootTurns()
        self._waiting: list[Node] = [Node()]
        self._open: list[tuple[float, int, Node]] = []
        self._running: dict[int, Node] = {}
        self._settled = math.inf
        self._tickets = count(1)

    @property
    def urgent(self) -> bool:
        """Nearly all else waits for the root, so once begun it always has a worker."""
        return self._root is not None and self._root.started > 0 and not self._root.running

    def next_task(self, state: SearchState) -> RootTask | RootTurn | NodeTask | None:
        if self._root:
            return self._root.next_task(has_cuts=state.model.separate is not None)
        if not self._branches:
            return None
        self._file(state)
        if not self._open:
            return None
        task = NodeTask(heapq.heappop(self._open)[2], state.root.cuts if state.root else Cuts())
        self._running[id(task)] = task.node
        return task

    def finish(self, state: SearchState, task: Task, result: RootResult | Unfinished | Frontier) -> float:
        if not isinstance(result, Frontier):
            self._finish_root_turn(state, result)
            return 0.0
        del self._running[id(task)]
        self._waiting += result.open
        self._settled = min(self._settled, result.settled)
        self._file(state)
        bounds = [node.bound for node in self._running.values()] + [entry[0] for entry in self._open[:1]]
        state.raise_bound(min([self._settled, *bounds]))
        return result.closed

    def _finish_root_turn(self, state: SearchState, result: RootResult | Unfinished) -> None:
        if self._root is None:
            return
        self._root.running -= 1
        if isinstance(result, Unfinished):
            self._root.take(result)
            return
        self._root, state.root = None, result.root
        floor = result.root.bound if result.root else -math.inf
        self._waiting = [replace(node, bound=max(node.bound, floor)) for node in self._waiting]

    def _file(self, state: SearchState) -> None:
        for node in self._waiting:
            ticket = next(self._tickets) * (1 if node.attempts else -1)
            heapq.heappush(self._open, (round_up(node.bound, state.model.step), ticket, node))
        self._waiting = []

    def lose(self, task: Task) -> None:
        if id(task) in self._running:
            self._waiting.append(self._running.pop(id(task)))
        elif self._root:
            self._root.running -= 1

    def save(self) -> dict[str, Any]:
        nodes = [
            *(entry[2] for entry in sorted(self._open, reverse=True)),
            *self._waiting,
            *self._running.values(),
        ]
        return {"nodes": [node.to_data() for node in nodes], "settled": repr(float(self._settled))}

    def restore(self, data: dict[str, Any]) -> None:
        self._waiting = [Node.from_data(node) for node in data["nodes"]]
        self._settled = float(data["settled"])
