"""How the stalks of one kind age, by a discontinuous Galerkin method on a moving span.

Ages run from 0 to the oldest stalk's, L, which grows with time until it meets the giving-up time.
The state is the mass y at each Gauss node of x = age / L. With L' the rate at which L changes,

    y' = (ageing - L' stretching) y / L + entering x (rate of new stalks)

and `leaving @ y (1 - L') / L` stalks are given up. Mass is conserved exactly.
"""

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

ORDER = 5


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
        x, w = leggauss(ORDER)
        basis = [Legendre.fit(x, row, ORDER - 1, [-1, 1]) for row in np.eye(ORDER)]
        slopes = np.array([each.deriv()(x) for each in basis])
        left, right = (np.array([each(end) for each in basis]) for end in (-1, 1))
        edges = np.append(0, 4.0 ** np.arange(1 - panels, 1))
        self.entering[:ORDER] = left
        for panel, half in enumerate(np.diff(edges) / 2):
            here, onward = (slice(ORDER * i, ORDER * (i + 1)) for i in (panel, panel + 1))
            self.nodes[here] = edges[panel] + half * (x + 1)
            outflow = right / (half * w)
            speeds = ((self.ageing, 1, 1), (self.stretching, self.nodes[here], edges[panel + 1]))
            for matrix, within, at_edge in speeds:
                matrix[here, here] = slopes / half * within - at_edge * np.outer(right, outflow)
                if panel + 1 < panels:
                    matrix[onward, here] = at_edge * np.outer(left, outflow)
        self.leaving[here] = outflow

    def at_rest(self, span: float, ending: np.ndarray) -> np.ndarray:
        """The mass at each node, for one new stalk per unit time and these rates of ending."""
        return np.linalg.solve(np.diag(ending) - self.ageing / span, self.entering)
