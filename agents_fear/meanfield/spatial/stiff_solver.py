"""SciPy's solver for stiff equations, made to suit sites that each have a large hidden state."""

from scipy import sparse
from scipy.integrate import BDF
from scipy.sparse.linalg import SuperLU, splu


class SiteBySiteBDF(BDF):  # type: ignore[misc]
    """By default the factors of its matrix fill in across sites. Pivots on the diagonal, in order
    of least degree, get rid of each site's hidden state first, which is about six times as fast.
    The matrix only guides Newton's method, so the precision of the path does not rest on it."""

    def __init__(self, *arguments: object, **options: object) -> None:
        super().__init__(*arguments, **options)
        self.lu = _factors


def _factors(matrix: sparse.csc_array) -> SuperLU:
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
