"""A contour in the wave fit: how well it explains some tones, and the step that makes it do better.

Moving a flat wall changes no delay, and rays say nothing near corners. Waves see both.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._support.arrays import Array, Points
from .._support.threads import mapped
from ..data.outline import Outline
from ..data.rig import Scale
from ..gauge.readings.coverage import thinned
from ..gauge.waves.modes import modes_of
from ..operators.changes import in_material
from ..wavefit.comparison import Errors
from ..wavefit.equations import Equations, with_rig_found
from ..wavefit.fields import Field, solve
from ..wavefit.rig import Expected, Rig
from ..wavefit.stretch import stretch_of
from ..wavefit.tones import Tone
from .contour import moved, shaped_step

# Set on the section's tuning shapes.
RIGID_MM = 0.01  # the sd of a step that moves the whole contour, summed in squares over its points
LEAST_STRETCH = 0.0125  # a free contour feigns up to 1.1 % where waves run round a tube
FIT_SDS = 0.008, 0.02  # limits of the misfit as the data's sd; more lets the prior win on a poor draft


@dataclass(frozen=True)
class Solved:
    """A contour, and how its waves compare with the tones."""

    contour: Outline
    equations: Equations

    @property
    def rig(self) -> Rig:
        return self.equations.rig

    @property
    def fields(self) -> list[Field]:
        return [each.field for each in self.equations.comparisons]

    @property
    def tones(self) -> list[Tone]:
        return [each.tone for each in self.equations.comparisons]

    @property
    def samples(self) -> int:
        return self.fields[-1].scattering.boundary.points.size

    @property
    def misfit(self) -> float:
        return self.equations.misfit


@dataclass(frozen=True)
class Waves:
    plastic: Expected
    threads: int

    def fields(self, contour: Outline, tones: list[Tone], rig: Rig) -> list[Field]:
        return mapped(lambda tone: solve(contour, tone, rig, rough=len(tones) == 1), tones, self.threads)

    def started(self, contour: Outline, tones: list[Tone], rig: Rig) -> Solved:
        """With the rig fitted to this contour."""
        fields = self.fields(contour, tones, rig)
        return Solved(contour, with_rig_found(fields, tones, rig, self.plastic, self.threads))

    def _compared(self, contour: Outline, tones: list[Tone], rig: Rig) -> Solved:
        return Solved(
            contour, Equations(self.fields(contour, tones, rig), tones, rig, contour.points, self.threads)
        )

    def twin_of(self, solved: Solved) -> Solved:
        """The same with the other polarisation."""
        other = replace(solved.rig, polarisation="H" if solved.rig.polarisation == "E" else "E")
        return self.started(solved.contour, solved.tones, other)

    def improved(
        self, solved: Solved, scale: float, spacing_mm: float, sigma_mm: float
    ) -> tuple[Solved, float]:
        """After one Gauss-Newton step, and how far that moved the faces (rms, in mm)."""
        contour, tones, sds = solved.contour, solved.tones, solved.equations.misfits.clip(*FIT_SDS)
        errors = [
            Errors(2 * (tone.noise**2 + sd**2), tone.jitter**2) for tone, sd in zip(tones, sds, strict=True)
        ]
        equations = Equations(solved.fields, tones, solved.rig, contour.points, self.threads, errors)
        each = np.eye(count := 2 * contour.points.size)
        rows, (precision, pull) = equations.rows(each), solved.rig.prior(self.plastic)
        matrix = rows.matrix + np.diag(np.pad(precision, (count, 0)))
        # A motion of the whole is the rig's to make.
        rigid = (contour.rigid_motions * contour.normals.conj()[:, None]).real * contour.normals[:, None]
        held = np.linalg.qr(np.ascontiguousarray(rigid.T).view(float).T)[0] / RIGID_MM
        matrix[:count, :count] += held @ held.T
        step = shaped_step(contour, matrix, equations.vector(each) + np.pad(pull, (count, 0)), scale)
        moves, rig = step[:count].view(complex), equations.stepped(step, rows)
        better = self._compared(moved(contour, moves, spacing_mm, sigma_mm) or contour, tones, rig)
        return better, float(np.sqrt(np.mean((moves / contour.normals).real ** 2)))

    def stretch(self, solved: Solved) -> Scale:
        """Of the offsets."""
        views, modes = thinned(np.rad2deg(solved.rig.stated)), modes_of(solved.contour)
        tones, points = [tone[views] for tone in solved.tones], solved.contour.points
        equations = Equations(solved.fields, tones, solved.rig[views], points, self.threads)
        found = stretch_of(equations, modes, equations.rows(modes), self.plastic)
        return found._replace(uncertainty=max(found.uncertainty, LEAST_STRETCH))

    def wanted_air(self, solved: Solved, places: Points) -> Array:
        """[place]: by how many sds the tones ask for a void there, in the material."""
        sites = [in_material(field.scattering, places) for field in solved.fields]
        return -solved.equations.on_sites(sites) / np.linalg.norm(solved.equations.site_rows(sites), axis=0)
