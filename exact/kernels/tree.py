"""Finds a point with whole trips in a polytope, or proves that there is none.

This is Lenstra's branching on hyperplanes. Branching on one haul hardly cuts a thin, slanted
polytope. So a basis of the trips is reduced for the polytope's shape (shape.py, lattice.py), and
each depth fixes one coordinate in that basis. The thinnest direction comes first, as few whole
values fit across it, and often none. Values are tried from the centre outwards, as in Schnorr and
Euchner's enumeration, so that plans turn up early.

Each branch is an LP (simplex.py), and is dropped only on a certificate, which also rules out the
values beyond it. A slice of the polytope can have quite another shape than the whole, so a subtree
that grows large gets a basis of its own.

Invariants:
- Every basis is unimodular, so whole trips and whole coordinates are the same points. A subtree's
  basis mixes only the free vectors, so the coordinates fixed above it keep their meaning.
- At each open depth, every value that may hold a point and has not been tried lies between LEAST
  and MOST, and at or beyond NEXT_DOWN or NEXT_UP.
- LEAST and MOST tighten only on a `contradiction`, which is computed from the original rows. An LP
  that fails or is cut short keeps its branch.
- Coordinates and trips are whole numbers below 2^53, so their sums are exact (`_largest_entries`).
- The polytope's spare rows hold the branches of the open depths, so it serves one tree at a time. A
  row's value is its depth's coordinate less OFFSET. The first LAID rows are those of the bases in
  use.

So EMPTY is a proof, and PAUSED says nothing. A node that is reshaped starts afresh, and may give a
point again.

Of the state, WATCHED is the shallowest depth whose subtree may still earn a basis, or 0 before the
root has one. ROOT_PIVOTS and NEWTON coordinate the progress of an LP or a centring that was paused.
"""

from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels import simplex
from exact.kernels.jit import MOST_WORK, WORK_PER_CALL, add_scaled, clear, copy, dot, kernel, step
from exact.kernels.lattice import Basis, reduce_basis
from exact.kernels.packs import after, load, store
from exact.kernels.planes import HIGHEST, LOWEST, UNIT, Planes, lay_plane, new_planes
from exact.kernels.pricing import NO_PARENT
from exact.kernels.shape import NEWTON_STEPS, Shape, approach_centre, new_shape, start_at
from exact.kernels.simplex import FIRST_ROW, Polytope, Tableau
from exact.tolerances import EXACT_BELOW, FEASIBLE, HALF_EXACT, WHOLE_GUARD

EMPTY, FOUND, PAUSED = range(3)
DEPTH, NODES, WATCHED, ROOT_PIVOTS, NEWTON, WORK, LAID = range(7)  # the state
LEAST, MOST, NEXT_DOWN, NEXT_UP, MIDDLE, COORDINATE, OFFSET = range(7)  # a depth's branches
NODES_PER_DIRECTION = 4  # what a reduction costs
MOST_HAULS = 200  # a tree's memory grows with the cube of its hauls
MOST_NUMBERS = 25_000_000  # in the tableaux of all depths


class Tree(NamedTuple):
    """A tableau for each depth, and a stack of bases with the coordinates of their centres."""

    tableaux: Tableau
    vectors: Floats
    duals: Floats
    mu: Floats
    squared_norm: Floats
    centre: Floats
    since: Ints  # the depth at which each basis was reduced
    branches: Floats  # by depth, like the next two
    owner: Ints  # the basis in use
    born: Ints  # the number of nodes when each depth's node was opened
    state: Ints
    shape: Shape
    planes: Planes
    factors: Floats
    point: Floats


def can_search(polytope: Polytope) -> bool:
    """Whether its tree fits in memory, has short steps, and can add up its trips exactly."""
    (rows, columns), hauls = polytope.matrix.shape, polytope.hauls
    return bool(
        hauls <= MOST_HAULS
        and hauls * rows * columns <= MOST_NUMBERS
        and columns**2 * (columns + rows) / 2 <= MOST_WORK
        and hauls * polytope.high[:hauls].sum() < EXACT_BELOW
    )


def new_tree(polytope: Polytope) -> Tree:
    (rows, columns), hauls = polytope.matrix.shape, polytope.hauls
    depths = hauls + 1
    vectors, duals, mu = np.empty((3, depths, hauls, hauls))
    squared_norm, centre = np.empty((2, depths, hauls))
    since, owner, born = np.zeros((3, depths), np.int64)
    return Tree(
        simplex.new_tableau(polytope, depths),
        *(vectors, duals, mu, squared_norm, centre, since),
        np.empty((depths, 7)),
        *(owner, born),
        np.zeros(7, np.int64),
        new_shape(columns, polytope.rows),
        new_planes(hauls),
        np.empty(columns + rows),
        np.zeros(hauls),
    )


@kernel
def solve_lp(
    polytope: Polytope, tableau: Tableau, rows: int, factors: Floats, made: int, work: int
) -> tuple[float, int]:
    """Solve from scratch, or go on after `made` pivots, for about `work`.

    Returns the `contradiction` of the certificate left in `factors`, which is valid even if the LP
    is unsolved, and the pivots to go on from, or 0 at the end.
    """
    if made == 0:
        simplex.reset(polytope, tableau, rows)
    left = simplex.most_pivots(tableau, rows) - made
    pivots = min(left, 1 + work // simplex.work_per_pivot(tableau, rows))
    row, _ = simplex.solve(polytope, tableau, rows, pivots)
    if row >= 0:
        simplex.farkas_factors(polytope, tableau, row, factors)
    else:
        simplex.dual_factors(polytope, tableau, factors)
    excess = simplex.contradiction(polytope, rows, factors)
    return excess, made + pivots if row == simplex.UNSOLVED and pivots < left else 0


@kernel
def search(polytope: Polytope, tree: Tree, nodes: int, patience: int) -> int:
    """Begin or go on for about `nodes` nodes. After FOUND, `tree.point` holds the trips.

    With no nodes it stops as soon as it `has_basis`. `patience` is the size of subtree that earns
    a new one. The polytope must be one that it `can_search`.
    """
    state = tree.state
    state[WORK] = WORK_PER_CALL
    if state[NODES] == 0:
        root, made = _tableau(tree, state[DEPTH]), state[ROOT_PIVOTS]
        excess, made = solve_lp(polytope, root, polytope.rows, tree.factors, made, state[WORK])
        state[ROOT_PIVOTS] = made
        if made > 0:
            return PAUSED
        state[NODES] = 1
        if excess > 0:
            state[DEPTH] = -1
        elif polytope.hauls == 0:
            state[DEPTH] = -1
            return FOUND
    end = state[NODES] + nodes
    while state[DEPTH] >= 0:
        depth, watched = state[DEPTH], state[WATCHED]
        if state[WORK] <= 0:
            return PAUSED
        if watched == 0 or (watched <= depth and state[NODES] - tree.born[watched] > patience):
            _reshape(polytope, tree, watched)
        elif state[NODES] >= end:
            return PAUSED
        elif not _next_branch(tree.branches[depth]):
            state[DEPTH], state[WATCHED] = depth - 1, min(watched, depth)
            if tree.since[tree.owner[depth]] == depth:  # its basis ends, and so do that one's rows
                state[LAID] = depth
        elif _try_branch(polytope, tree, depth):
            if depth + 1 < polytope.hauls:
                tree.owner[depth + 1] = tree.owner[depth]
                _open(polytope, tree, depth + 1)
            elif _is_inside(polytope, tree):
                return FOUND
    return EMPTY


def has_basis(tree: Tree) -> bool:
    return bool(tree.state[WATCHED] > 0)


def root_basis(tree: Tree) -> Basis:
    return Basis(tree.vectors[0], tree.duals[0], tree.mu[0], tree.squared_norm[0])


@step
def _tableau(tree: Tree, depth: int) -> Tableau:
    lines, value, basic, nonbasic = tree.tableaux
    return Tableau(lines[depth], value[depth], basic[depth], nonbasic[depth])


@step
def _reshape(polytope: Polytope, tree: Tree, depth: int) -> None:
    """Start a node afresh, with a basis reduced for its own slice. It takes several calls."""
    hauls, owner, state = polytope.hauls, tree.owner[depth], tree.state
    own = owner + 1 if depth else 0
    basis = Basis(tree.vectors[own], tree.duals[own], tree.mu[own], tree.squared_norm[own])
    free, excesses = hauls - depth, polytope.matrix.shape[1] - hauls
    if state[NEWTON] == 0:
        for i in range(hauls):
            for j in range(hauls):
                basis.vectors[i, j] = tree.vectors[owner, i, j] if depth else i == j
                basis.duals[i, j] = tree.duals[owner, i, j] if depth else i == j
        start_at(polytope, tree.tableaux.value[depth], basis.vectors[:free], tree.shape)
    state[NEWTON] += 1
    state[WORK] -= (excesses + free) ** 2 * len(tree.shape.centre) // 2
    if approach_centre(tree.shape, excesses + free) and state[NEWTON] < NEWTON_STEPS:
        return
    state[NEWTON], factor = 0, tree.shape.factor[excesses:, excesses:]
    state[WORK] -= reduce_basis(basis, factor, free, _largest_entries(polytope))
    for i in range(free):
        tree.centre[own, i] = dot(basis.duals[i], tree.shape.centre)
    tree.owner[depth], tree.since[own] = own, depth
    tree.state[NODES] += NODES_PER_DIRECTION * free
    tree.state[WATCHED], tree.state[LAID] = depth + 1, depth
    _open(polytope, tree, depth)


@step
def _largest_entries(polytope: Polytope) -> tuple[float, float]:
    """Of a vector and of a dual vector, so that every sum of whole numbers in the tree is exact.

    A coordinate is at most a dual entry times all the trips. `_is_inside` multiplies each half of
    its digits by a vector's entry, and adds up one such product for each haul.
    """
    trips = 1.0
    for haul in range(polytope.hauls):
        trips += polytope.high[haul]
    return HALF_EXACT / polytope.hauls, EXACT_BELOW / (polytope.hauls * trips)


@step
def _open(polytope: Polytope, tree: Tree, depth: int) -> None:
    """Make a depth the current one, with all its branches still to try."""
    hauls, owner, row = polytope.hauls, tree.owner[depth], polytope.rows + depth
    direction = hauls - 1 - depth
    planes, branches = tree.planes, tree.branches[depth]
    if tree.state[LAID] == depth:
        lay_plane(polytope, planes, depth, tree.duals[owner, direction])
        tree.state[LAID] += 1
    offset = branches[OFFSET] = dot(planes.value[:depth], planes.taken[depth])
    least, most = offset + planes.figures[depth, LOWEST], offset + planes.figures[depth, HIGHEST]
    simplex.append_row(polytope, _tableau(tree, depth), row)
    middle = tree.centre[owner, direction]
    for fixed in range(tree.since[owner], depth):
        offset = tree.branches[fixed, COORDINATE] - tree.centre[owner, hauls - 1 - fixed]
        middle -= tree.mu[owner, hauls - 1 - fixed, direction] * offset
    middle = min(middle, most) if middle > least else least
    branches[LEAST], branches[MOST], branches[MIDDLE] = least, most, middle
    branches[NEXT_DOWN], branches[NEXT_UP] = np.floor(middle), np.floor(middle) + 1
    tree.born[depth], tree.state[DEPTH] = tree.state[NODES], depth


@step
def _next_branch(branches: Floats) -> bool:
    """Set COORDINATE to the untried coordinate nearest the middle, if one is left."""
    down = min(branches[NEXT_DOWN], branches[MOST])
    up = max(branches[NEXT_UP], branches[LEAST])
    can_fall, can_rise = down >= branches[LEAST], up <= branches[MOST]
    if can_fall and (not can_rise or branches[MIDDLE] - down <= up - branches[MIDDLE]):
        branches[COORDINATE], branches[NEXT_DOWN] = down, down - 1
    elif can_rise:
        branches[COORDINATE], branches[NEXT_UP] = up, up + 1
    return can_fall or can_rise


@step
def _try_branch(polytope: Polytope, tree: Tree, depth: int) -> bool:
    """Solve the current branch's LP. If it is empty, drop the other branches that this covers."""
    tree.state[NODES] += 1
    branches, rows = tree.branches[depth], polytope.rows + depth + 1
    variable = polytope.matrix.shape[1] + rows - 1
    coordinate, unit = branches[COORDINATE], tree.planes.figures[depth, UNIT]
    tree.planes.value[depth] = coordinate - branches[OFFSET]
    polytope.low[variable] = polytope.high[variable] = tree.planes.value[depth] * unit
    parent, child = _tableau(tree, depth), _tableau(tree, depth + 1)
    for line in range(FIRST_ROW + rows):
        source, target = parent.lines[line], child.lines[line]
        at = 0
        while at < len(source):
            store(target, at, load(source, at))
            at = after(at)
    copy(child.value, parent.value)
    copy(child.basic, parent.basic)
    copy(child.nonbasic, parent.nonbasic)
    per_pivot = simplex.work_per_pivot(child, rows)
    pivots = min(simplex.most_pivots(child, rows), 1 + MOST_WORK // per_pivot)
    (row, made), excess = simplex.solve(polytope, child, rows, pivots), 0.0
    tree.state[WORK] -= (1 + made) * per_pivot
    if row == simplex.SOLVED:
        return True
    if row >= 0:
        simplex.farkas_factors(polytope, child, row, tree.factors)
        excess = simplex.contradiction(polytope, rows, tree.factors)
    if not excess > 0:  # rounding errors have piled up in the tableau
        afresh: Any = np.int64(0)  # a literal would have numba compile the callee once more
        excess, _ = solve_lp(polytope, child, rows, tree.factors, afresh, pivots * per_pivot)
        tree.state[WORK] -= rows * per_pivot
        if not excess > 0:
            return True
    slope = tree.factors[variable] * unit
    if slope > 0:
        most = coordinate + np.floor(WHOLE_GUARD - excess / slope)
        branches[MOST] = min(branches[MOST], coordinate - 1, most)
    elif slope < 0:
        least = coordinate + np.ceil(-excess / slope - WHOLE_GUARD)
        branches[LEAST] = max(branches[LEAST], coordinate + 1, least)
    else:
        branches[LEAST] = np.inf
    return False


@step
def _is_inside(polytope: Polytope, tree: Tree) -> bool:
    """Put the trips together from their coordinates, and judge them on the original rows."""
    hauls, point, upper = polytope.hauls, tree.point, tree.factors[: polytope.hauls]
    clear(point)
    clear(upper)
    for depth in range(hauls):
        vector = tree.vectors[tree.owner[hauls - 1], hauls - 1 - depth]
        coordinate = tree.branches[depth, COORDINATE]
        half = np.rint(coordinate / HALF_EXACT)
        add_scaled(upper, half, vector)
        add_scaled(point, coordinate - half * HALF_EXACT, vector)
    add_scaled(point, HALF_EXACT, upper)
    for haul in range(hauls):
        if not 0 <= point[haul] <= polytope.high[haul]:
            return False
    deviations = 0.0
    for row in range(polytope.rows):
        excess = dot(point, polytope.matrix[row]) - polytope.high[polytope.matrix.shape[1] + row]
        if row <= polytope.objective and polytope.parent[row] != NO_PARENT:
            deviations += polytope.weight[row] * max(0.0, excess)
        elif excess + deviations > FEASIBLE:
            return False
        else:
            deviations = 0.0
    return True
