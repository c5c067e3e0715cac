"""Positions for a network that has none, such that nodes far apart by road are far apart on the page."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from opsroom.solver.coverage.graph import Graph

_PIVOTS = 60
_MOST_NODES_TO_REFINE = 600


def lay_out(graph: Graph) -> np.ndarray:
    """(x, y) of each node, within 1 of the origin: classical scaling, then stress majorisation if it is small."""
    # Lengths are evened out, so that short links do not crowd their labels together.
    matrix = graph.two_way().matrix.copy()
    matrix.data = np.sqrt(matrix.data / (matrix.data.mean() or 1)) + 0.3
    small = graph.nodes <= _MOST_NODES_TO_REFINE
    pivots = np.arange(graph.nodes) if small else np.linspace(0, graph.nodes - 1, _PIVOTS).astype(int)
    apart = dijkstra(matrix, indices=pivots).T
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    squares = apart**2 - (apart**2).mean(axis=0)
    axes, spread, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    xy = axes[:, :2] * np.sqrt(spread[:2]) + np.random.default_rng(0).normal(0, 0.02, (graph.nodes, 2))
    if small and graph.nodes > 1:
        xy = _relaxed(xy, apart)
    xy -= xy.mean(axis=0)
    return xy / (np.abs(xy).max() or 1)


def _relaxed(xy: np.ndarray, apart: np.ndarray) -> np.ndarray:
    pull = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    for _ in range(100):
        push = pull * apart / np.maximum(cdist(xy, xy), 1e-9)
        target = ((pull - push) @ xy + push.sum(axis=1, keepdims=True) * xy) / pull.sum(axis=1, keepdims=True)
        xy = 0.2 * xy + 0.8 * target
    return xy
