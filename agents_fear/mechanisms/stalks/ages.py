"""How the stalks of one kind age, by a discontinuous Galerkin method on a moving span.

Ages run from 0 to the oldest stalk's, L, which grows with time until it meets the giving-up time.
The state is the mass y at each Gauss node of x = age / L. With L' the rate at which L changes,

    y' = (ageing - L' stretching) y / L + entering x (rate of new stalks)

and `leaving @ y (1 - L') / L` stalks are given up. Mass is conserved exactly.
"""

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

ORDER = 5
# Gauss nodes and weights on [-1, 1], and the slopes and end values of the polynomials through them.
_NODES, _WEIGHTS = leggauss(ORDER)
_BASIS = [Legendre.fit(_NODES, row, ORDER - 1, [-1, 1]) for row in np.eye(ORDER)]
_SLOPES = np.array([each.deriv()(_NODES) for each in _BASIS])
_LEFT, _RIGHT = (np.array([each(end) for each in _BASIS]) for end in (-1, 1))


class Ages:
    def __init__(self, panels: int) -> None:
        """Each panel is a quarter as wide as the next, as alarm rises fastest at first. With none,
        there is one ageless class: exact where hazard is constant and nobody gives up."""
        self.ageless = not panels
        count = ORDER * panels or 1
        self.nodes, self.entering, self.leaving = np.zeros((3, count))
        self.ageing, self.stretching = np.zeros((2, count, count))
        if self.ageless:
            self.entering[0] = 1
            return
        edges = np.append(0, 4.0 ** np.arange(1 - panels, 1))
        self.entering[:ORDER] = _LEFT
        for panel, half in enumerate(np.diff(edges) / 2):
            here, onward = (slice(ORDER * i, ORDER * (i + 1)) for i in (panel, panel + 1))
            self.nodes[here] = edges[panel] + half * (_NODES + 1)
            outflow = _RIGHT / (half * _WEIGHTS)
            speeds = ((self.ageing, 1, 1), (self.stretching, self.nodes[here], edges[panel + 1]))
            for matrix, within, at_edge in speeds:
                matrix[here, here] = _SLOPES / half * within - at_edge * np.outer(_RIGHT, outflow)
                if panel + 1 < panels:
                    matrix[onward, here] = at_edge * np.outer(_LEFT, outflow)
        self.leaving[here] = outflow

    def at_rest(self, span: float, ending: np.ndarray) -> np.ndarray:
        """The mass at each node, for one new stalk per unit time and these rates of ending."""
        return np.linalg.solve(np.diag(ending) - self.ageing / span, self.entering)
