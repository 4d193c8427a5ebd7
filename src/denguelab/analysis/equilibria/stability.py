"""Local stability, from the eigenvalues that remain without conserved totals and pure counters."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from denguelab.analysis.equilibria.balance import Balance

# A real part below this share of the rates that make it up cannot be told from zero.
_ROUNDING = 2e-13


@dataclass(frozen=True)
class Spectrum:
    """Eigenvalues, the largest real part first, and the sign of each real part: 0 where rounding hides it."""

    eigenvalues: np.ndarray
    signs: np.ndarray
    # False where the rates have no derivative; the eigenvalues are then those that do not depend on it.
    smooth: bool = True

    @property
    def stable(self) -> bool | None:
        """None if the linear terms do not decide."""
        if (self.signs > 0).any():
            return False
        return True if self.smooth and (self.signs < 0).all() else None


def spectrum(balance: Balance, point: np.ndarray, conserved: int) -> Spectrum:
    """The spectrum at an equilibrium, less one zero for each of the `conserved` totals."""
    active = np.ix_(balance.active, balance.active)
    matrix, sizes = (each[active] for each in balance.jacobian(point))
    known = np.isfinite(matrix)
    if not known.all():
        # At an empty population a rate such as S I / N is 0/0. A slope counts if it is the same from any
        # side.
        shares = np.random.default_rng(0).uniform(0.1, 1, (2, balance.size))
        (matrix, sizes), (other, _) = (
            (each[active] for each in balance.jacobian(balance.dusted(point, own))) for own in shares
        )
        known = np.isclose(matrix, other, rtol=1e-9, atol=1e-50) & np.isfinite(matrix)
        matrix = np.where(np.abs(matrix) < 1e-50, 0.0, matrix)
        empty = ((point[:-1] == 0) & balance.infected)[balance.active]
        # Infection was not given a trace, so a slope of that kind in it would go unseen.
        known[np.ix_(empty, empty)] &= np.isfinite(balance.jacobian(point)[0][active][np.ix_(empty, empty)])
    eigenvalues, margins, smooth = [np.zeros(0, dtype=complex)], [np.zeros(0)], True
    # Block by block, a slow rate is not drowned by a fast one elsewhere.
    for block in blocks((matrix != 0) | ~known):
        own = np.ix_(block, block)
        smooth &= bool(known[own].all())
        if known[own].all():
            eigenvalues.append(np.linalg.eigvals(matrix[own]))
            margins.append(np.full(len(block), _ROUNDING * np.diag(sizes[own]).max()))
    values, margin = np.concatenate(eigenvalues), np.concatenate(margins)
    kept = np.argsort(np.abs(values) / (margin + 1e-300))[conserved:]
    kept = kept[np.lexsort((-values[kept].imag, -values[kept].real))]
    return Spectrum(
        values[kept], np.sign(values[kept].real) * (np.abs(values[kept].real) > margin[kept]), smooth
    )


def blocks(links: np.ndarray) -> list[np.ndarray]:
    """Groups of indices that all reach one another."""
    count, labels = connected_components(csr_array(links), connection="strong") if len(links) else (0, None)
    return sorted((np.flatnonzero(labels == label) for label in range(count)), key=lambda block: block[0])
