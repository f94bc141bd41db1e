"""When waves can measure a drawing, and what is kept of their fit. Nothing here loads them before it must."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .. import _kernels
from .._support.blas import serial_blas
from ..preprocess.pulse import Pulse
from ..wavefit.tuning import LOWEST_THZ, START_THZ, Tuning, samples_needed, solved_length_mm, tuning_for
from .findings.survey import Survey
from .model.part import Part
from .plastic.material import Index, Settled
from .readings.readings import Readings

if TYPE_CHECKING:
    from .waves.gauge import WaveGauge
    from .waves.kept import Kept, Store

FADED_MM = 20.0  # of delay, by which a wave along a wall has faded; with half of it, orders came out wrong
STORED_SAMPLES = 1500  # of the surface: with more, a first fit by waves takes over ten seconds


class ByWaves:
    def __init__(
        self,
        part: Part,
        given: Index | None,
        allowance_mm: float,
        kernels: tuple[str, int],
        store: "Store | None",
    ) -> None:
        """A large part's fit is kept in the `store`, for later runs."""
        self._part, self._given, self._allowance_mm = part, given, allowance_mm
        self._kernels, self._store, self._length_mm = kernels, store, solved_length_mm(part.drawing)

    def tuning(self, pulse: Pulse) -> Tuning | None:
        sizes_mm = self._length_mm, np.abs(self._part.outline.points).max()
        # The waves that run along a layer mislead sooner than those that cross it.
        return tuning_for(
            pulse.reference, pulse.step_ps, *sizes_mm, LOWEST_THZ if self._part.layers else START_THZ
        )

    def _is_large(self, tuning: Tuning) -> bool:
        return samples_needed(self._length_mm, tuning.wavenumbers[-1].real) > STORED_SAMPLES

    @cached_property
    def _waves(self) -> "WaveGauge":
        from .waves.gauge import WaveGauge  # loads SciPy's linear algebra

        threads = self._kernels[1] or _kernels.default_threads(self._kernels[0])
        return WaveGauge(self._part, self._given, self._allowance_mm, threads)

    def _fitted(
        self, readings: Readings, tuning: Tuning, settled: Settled, rays: Survey, earlier: "Kept | None"
    ) -> "tuple[Survey, Kept] | None":
        from .waves.kept import Kept

        drawing, tones = self._part.drawing, tuning.wavenumbers
        store = self._store if self._is_large(tuning) else None
        shapes = (each.wkb_hex for each in (drawing.shape, *drawing.materials.values()))
        key = f"{' '.join(shapes)} {tones.round(6)}" if store else ""
        earlier = earlier if earlier and earlier.has_tones(tones) else None  # a new air pulse may have others
        with serial_blas():
            if store and not earlier and (arrays := store.load(key)):
                earlier = Kept.of(arrays, self._part.surface, self._waves.modes, tones.size)
            found = self._waves.measure(readings, tuning, settled, rays, earlier)
        if store and found and not (earlier and earlier.fields is found[1].fields):
            store.save(key, found[1].arrays(self._waves.modes))
        return found

    def survey(
        self, readings: Readings, settled: Settled, rays: Survey, earlier: "Kept | None", doubts: list[str]
    ) -> tuple[Survey, "Kept | None"]:
        """The rays' survey stands, with a note, where waves are of no help."""
        if not settled.views.diffracts:
            note = "The scan shows no diffraction, as if simulated on rays, so waves were not fitted."
        elif self._part.layers and not self._holds_late_waves(readings.pulse, settled):
            note = "The traces end too soon for waves along the layers, so rays alone measured the part."
        elif (tuning := self.tuning(readings.pulse)) is None:
            note = "The part is too large for waves at this pulse's frequencies, so rays alone measured it."
        else:
            found = self._fitted(readings, tuning, settled, rays, earlier)
            if found:
                return replace(found[0], doubts=doubts + found[0].doubts), found[1]
            note = (
                "Waves through the drawing do not explain the scan, so rays alone measured it: "
                "look for missing or extra features, a second material, or a fault of the rig."
            )
            rays = replace(rays, places_faces=False)
        return replace(rays, asides=(note,)), earlier

    def _holds_late_waves(self, pulse: Pulse, settled: Settled) -> bool:
        """Those that have run along a wall, by which its layers are told."""
        latest_mm = (settled.optics.indices.max() - 1) * max(self._part.drawing.size_mm)
        return bool(pulse.band.room_mm > min(latest_mm, FADED_MM))

    def ordering(self, pulse: Pulse, settled: Settled) -> Tuning | None:
        """None if waves cannot tell a stack's order."""
        return self.tuning(pulse) if self._holds_late_waves(pulse, settled) else None

    def ordered(self, readings: Readings, settled: Settled, rays: Survey) -> Survey:
        """With each stack the right way round, as far as waves tell."""
        if not (settled.views.diffracts and (tuning := self.ordering(readings.pulse, settled))):
            return rays
        with serial_blas():
            return self._waves.ordered(readings, tuning, settled, rays)

    def quick_survey(self, readings: Readings, settled: Settled, rays: Survey) -> Survey | None:
        """Only where waves are quick, and surer of the sizes than rays."""
        tuning = self.tuning(readings.pulse) if settled.views.diffracts and not self._part.is_round else None
        if not tuning or self._is_large(tuning):
            return None
        found = self._fitted(readings, tuning, settled, rays, None)
        return found[0] if found else None

    def foreseen(self, readings: Readings, settled: Settled, rays: Survey) -> Survey:
        if not (tuning := self.tuning(readings.pulse)):
            return rays
        with serial_blas():
            return self._waves.foresee(readings, tuning, settled, rays)
