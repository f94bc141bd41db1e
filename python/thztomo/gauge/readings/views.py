"""What the gauge takes from a scan: each pulse's strength and delay, and the edges of the shadow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._support.arrays import Array, Indices, Mask
from ..._support.checks import C_MM_PER_PS
from ..._support.normal import SD_PER_MEDIAN
from ..._support.quick import or_zero, quantile
from ...operators.plastic import dispersion_terms
from ...operators.refraction import Rays
from ...preprocess.features import noise_variance
from ...preprocess.pulse import Column, Pulse
from .dispersion import Dispersion
from .drift import from_clear_air, rough_air
from .edges import DARK, find_edges

# Set on the full-wave parts.
USUAL_VIEWS, MOST_VIEWS = 60, 120  # that are fitted, of a small and a large part; more only add time
VIEWS_A_SIGMA = 4  # of the part's reach: from one view to the next, its rim then moves by less than a sigma
VIEWS_STEP = 30  # their number goes in such steps, so that it does not waver from scan to scan
UNDELAYED_LOBES = 1 / 3  # of the pulse's main lobe; more takes a pulse through a thin wall for air
THROUGH_MM = 0.2  # a later pulse has crossed the part; less counts thinner walls, and diffracted air too
# Whether a scan shows diffraction, set on those parts and on our own ray scans.
EDGE_SIGMAS = -0.3, 0.8  # outside the edge of a shadow: where about half of the beam passes
LEAST_EDGE_BEAMS = 10  # fewer cannot tell, and a scan is then taken to diffract, as any real one does
LEAST_EDGE_PHASE = 0.035  # radians rms: even sharp corners hasten the pulse by nearly twice that
EDGE_SDS = 3  # by which a scan must fall short of that; fewer would take a noisy real scan for rays
AIR_SIGMAS = 2.5  # outside the edge, where pulses differ only by jitter; more needs more air

RAY_WAVENUMBER = 1e6  # 1/mm: so high that a shadow ends at the surface


@dataclass(frozen=True)
class Views:
    """Arrays [view, offset], with the offsets rising and the drift of the air pulse taken out."""

    radians: Array
    offsets_mm: Array
    gain: Array  # the main pulse against the air pulse; NaN for a masked trace
    delay_mm: Array  # c times its delay
    edges_mm: Array  # [view, low or high side]: where half the beam passes; NaN if that is not seen
    drift: Array  # [view, 2]: what was taken out, as the log of a gain and as a delay in mm
    sigma_mm: float  # of the beam weight
    focus_mm: float  # the same in the focus
    noise: float  # of `gain`
    wavenumber: float
    latest_mm: float  # the longest delay with which a pulse still lies whole in the traces
    diffracts: bool = True  # false for a scan that is known to be simulated with rays
    dispersion: Dispersion | None = None  # once a fit has shown it

    @property
    def shadow_wavenumber(self) -> float:
        return self.wavenumber if self.diffracts else RAY_WAVENUMBER

    @property
    def rayleigh_mm(self) -> float:
        """Of the beam, roughly."""
        return 2 * self.wavenumber * self.focus_mm**2

    @cached_property
    def step_mm(self) -> float:
        return float(np.ptp(self.offsets_mm)) / self.offsets_mm.size

    @property
    def reach_mm(self) -> float:
        """How far from offset 0 the shadow goes, or the offsets, where it goes past them."""
        return float(np.abs(np.where(np.isnan(self.edges_mm), self.offsets_mm[[0, -1]], self.edges_mm)).max())

    @cached_property
    def useful_views(self) -> int:
        """More would add time but no accuracy."""
        half_width = np.nanmax(np.diff(self.edges_mm), initial=0) / 2
        wanted = VIEWS_A_SIGMA * half_width / self.sigma_mm // VIEWS_STEP * VIEWS_STEP
        return int(np.clip(wanted, USUAL_VIEWS, MOST_VIEWS))

    @property
    def delayed(self) -> Mask:
        return self.delay_mm > THROUGH_MM

    def weakest(self, least_gain: float, noise_sds: float) -> float:
        """A gain of at least so much, and so far above the noise."""
        return max(least_gain, noise_sds * self.noise)

    def loss(self, rate: float) -> float:
        """The `loss` of the plastic's law, if the whole pulse's field is absorbed at this `rate`."""
        return rate / float(dispersion_terms(self.wavenumber)[0].imag)

    def outside_sigmas(self, offsets_mm: Array) -> Array:
        """[view, offset]: how far outside the shadow these offsets lie; NaN if no edge is seen."""
        return np.fmax(self.edges_mm[:, :1] - offsets_mm, offsets_mm - self.edges_mm[:, 1:]) / self.sigma_mm

    def late_mm(self, rays: Rays) -> Array:
        """How much later than along these rays the pulses arrived."""
        lag = self.dispersion.lag_mm(rays.inside_mm) if self.dispersion else 0
        return or_zero(self.delay_mm) - rays.delay_mm - lag

    def __getitem__(self, chosen: Indices) -> "Views":
        names = "radians", "gain", "delay_mm", "edges_mm", "drift"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def about(self, axis_mm: float) -> "Views":
        """With the offsets counted from this reading."""
        return replace(self, offsets_mm=self.offsets_mm - axis_mm, edges_mm=self.edges_mm - axis_mm)


def _diffracts(views: Views) -> bool:
    """Diffraction hastens some pulses on a shadow's edge by more than jitter does. Simulated rays do not."""
    outside, phases = views.outside_sigmas(views.offsets_mm), views.delay_mm * views.wavenumber
    on_edge = (EDGE_SIGMAS[0] < outside) & (outside < EDGE_SIGMAS[1]) & (views.gain > DARK)
    on_edge &= np.abs(phases) < 1  # a later pulse has crossed the part
    if (count := np.count_nonzero(on_edge)) < LEAST_EDGE_BEAMS:
        return True
    by_chance = (jitter_of(views)[1] * views.wavenumber) ** 2 + (views.noise / views.gain[on_edge]) ** 2
    excess = np.minimum(phases[on_edge], 0) ** 2 - by_chance / 2
    return bool(excess.mean() + EDGE_SDS * excess.std() / np.sqrt(count) > LEAST_EDGE_PHASE**2)


def jitter_of(views: Views) -> tuple[float, float]:
    """How neighbouring pulses in clear air differ beyond the noise: the sds of a gain and a delay in mm."""
    clear = (views.outside_sigmas(views.offsets_mm) > AIR_SIGMAS) & np.isfinite(views.gain)
    if not (both := clear[:, 1:] & clear[:, :-1]).any():
        return 0.0, 0.0
    steps = [SD_PER_MEDIAN * quantile(np.abs(np.diff(each)[both])) for each in (views.gain, views.delay_mm)]
    noises = views.noise / np.array([1, views.wavenumber])
    gain_sd, delay_sd_mm = np.sqrt(np.maximum(np.square(steps) / 2 - noises**2, 0))
    return gain_sd, delay_sd_mm


def views_of(table: Array, pulse: Pulse, angles_deg: Array, offsets_mm: Array) -> Views:
    """From the kernel's columns [view, offset, column]."""
    offsets, order = np.unique(offsets_mm, return_index=True)
    gain = table[:, order, Column.GAIN] / pulse.air[Column.GAIN]
    delay = (table[:, order, Column.MATCH_AT] - pulse.air[Column.MATCH_AT]) * pulse.step_ps
    air_gain, air_ps = rough_air(gain, delay)
    gain, delay = gain / air_gain[:, None], delay - air_ps[:, None]
    air = np.where(np.abs(delay) > UNDELAYED_LOBES * pulse.lobe_ps, 0, gain)
    edges = find_edges(air, offsets)
    noise = np.sqrt(noise_variance(table, pulse)) * pulse.match_noise / pulse.air[Column.GAIN]
    views = Views(
        radians=np.deg2rad(angles_deg),
        offsets_mm=offsets,
        gain=gain,
        delay_mm=from_clear_air(delay, air, offsets, edges, air_ps) * C_MM_PER_PS,
        edges_mm=edges.at_mm,
        drift=np.stack([np.log(air_gain), air_ps * C_MM_PER_PS], axis=1),
        sigma_mm=edges.sigma_mm,
        focus_mm=edges.focus_mm,
        noise=float(noise / quantile(air_gain)),
        wavenumber=pulse.radians_per_ps / C_MM_PER_PS,
        latest_mm=pulse.band.room_mm - (pulse.half_window * pulse.step_ps + air_ps.max()) * C_MM_PER_PS,
    )
    return replace(views, diffracts=_diffracts(views))
