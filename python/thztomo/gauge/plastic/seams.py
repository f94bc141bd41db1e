"""Whether walls that are taken for one material echo from within, as those of several do.

What the main pulse and the walls' own echoes leave of each spectrum is matched with an echo at each share of
a wall's lag. A seam shows in most beams at the same share. A corner or a chamber does not.
"""

import numpy as np

from ..._support.arrays import Indices, Phasors
from ..._support.normal import SD_PER_MEDIAN
from ..model.part import Part
from ..readings.dispersion import single_exp
from ..readings.readings import Spectra
from .beams import GOLDEN, LEAST_BEAMS, Beams, across_chambers, clean_beams
from .echoes import FREQUENCIES_A_TERM, SMOOTH_TERMS, direct_pulses, wall_echoes
from .material import Settled

# Set on the full-wave parts, with and without layers.
MOST_ACROSS, PURE = 0.003, 0.3  # of a beam: its echo from across a chamber, and its trust
MOST_BEAMS = 160  # more add time
SHARES = np.linspace(0, 1, 121)  # of a wall's lag
CLEAR_RADIANS = 6.0  # from the main pulse and from the wall's echo, within which those would be matched
LEAST_SIZE = 0.012  # of the pulse; parts of one material give up to 0.004, and one with flaws 0.01
LEAST_SDS = 6.0  # of the beams' scatter
ALIKE = 1e-3  # echoes that differ by less are fitted as one


def _rest(beams: Beams, main: Phasors, beam: Indices, echoes: Phasors) -> Phasors:
    """[beam, frequency]: less a polynomial times the `main` pulse, and a line times each of its `echoes`."""
    across, order = np.linspace(-1, 1, main.shape[1]), np.argsort(beam, kind="stable")
    turn = np.arange(order.size) - np.searchsorted(beam[order], beam[order])
    walls = np.zeros((len(main), turn.max() + 1, across.size), np.complex64)
    walls[beam[order], turn] = echoes[order]
    smooth = np.broadcast_to(np.vander(across, SMOOTH_TERMS).T, (len(main), SMOOTH_TERMS, across.size))
    basis = (main[:, None] * np.hstack([smooth, walls, walls * across])).mT
    return beams.pulses - (basis @ (np.linalg.pinv(basis, ALIKE) @ beams.pulses[..., None]))[..., 0]


def has_seams(part: Part, spectra: Spectra | None, settled: Settled) -> bool:
    optics, dispersion = settled.optics, settled.views.dispersion
    if not (
        spectra
        and dispersion
        and (beams := clean_beams(part, spectra, optics, settled.fit.state, every=True))
    ):
        return False
    alone = (across_chambers(beams, optics) < MOST_ACROSS) & (beams.trust > PURE)
    if np.count_nonzero(alone) < LEAST_BEAMS:
        return False
    beams = beams[alone & (np.arange(alone.size) * GOLDEN % 1 < MOST_BEAMS / alone.sum())]
    k, echoes = dispersion.band.wavenumbers, wall_echoes(beams, optics, np.inf)
    if np.unique(echoes.beam).size < LEAST_BEAMS or k.size < 2 * FREQUENCIES_A_TERM * SMOOTH_TERMS:
        return False
    if settled.measured.source == "echoes":  # or a wrong index would make a wall's own echo pass for a seam's
        heard, used = settled.measured.value, optics.index
        echoes = echoes._replace(lag_mm=echoes.lag_mm * heard * (used - 1) / (used * (heard - 1)))
    main = direct_pulses(beams, dispersion)
    rest = _rest(beams, main, echoes.beam, dispersion.passed(echoes.inside_mm, echoes.lag_mm))
    products = (rest * main.conj() / np.vecdot(main, main).real[:, None]).astype(np.complex64)[echoes.beam]
    sizes = np.array(
        [np.vecdot(single_exp(0, np.outer(share * echoes.lag_mm, k)), products).real for share in SHARES]
    )
    sizes *= np.outer(np.minimum(SHARES, 1 - SHARES), echoes.lag_mm) * optics.wavenumber > CLEAR_RADIANS
    usual = np.median(sizes, axis=1)
    best = np.abs(usual).argmax()
    sd = SD_PER_MEDIAN * np.median(np.abs(sizes[best] - usual[best])) / np.sqrt(len(main))
    return bool(abs(usual[best]) > max(LEAST_SIZE, LEAST_SDS * sd))
