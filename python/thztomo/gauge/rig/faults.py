"""The faults of a rig that show in any scan, before a fit, and what a user is told of each."""

from ...data.rig import RigFault, Scale
from ...preprocess.pulse import Pulse
from ..readings.coverage import NO_AIR, misses_air
from ..readings.readings import Readings
from ..readings.views import Views
from .views import angle_scale_of, is_back_and_forth, shadows_of

# Set on the measured air pulses, and on the full-wave parts' humid ones.
CLOCK_SDS, CLOCK_MODEL = 8, 0.0015  # a line at the very end of a pulse's band errs by several sds
MOST_BEND_PS, BEND_SDS = 0.018, 4.2  # of the time axis; a sound one may reach either, but not both

BACK_AND_FORTH = RigFault(
    "back_and_forth",
    "Every second view is reversed: give --back-and-forth, or leave it out if it is given.",
)
ALIASED = "The time steps are too coarse for this pulse, which blurs its strength and delay: take finer ones."
_AXES = {"time_scale": "times", "angle_scale": "angles", "offset_scale": "offsets"}


def scale_fault(kind: str, scale: Scale, witness: str) -> RigFault:
    way, flag = "greater" if scale.value > 1 else "less", "--" + kind.replace("_", "-")
    return RigFault(
        kind,
        f"{witness} that the true {_AXES[kind]} are {100 * abs(scale.value - 1):.1f} % {way} than stated: "
        f"calibrate the rig, or give {flag} {scale.value:.4f} (times any that is given).",
    )


def angle_fault(scale: Scale) -> RigFault:
    return scale_fault("angle_scale", scale, "Opposite views show")


def stretch_fault(stretch: Scale, pulse: Pulse) -> RigFault:
    """Waves measure the offsets in wavelengths, and so against the time axis."""
    way = "greater" if stretch.value > 1 else "less"
    other = "" if time_scale_of(pulse) else ", or else the time axis is off the other way"
    return RigFault(
        "offset_scale",
        f"Waves show that the true offsets are roughly {100 * abs(stretch.value - 1):.1f} % {way} than stated"
        f"{other}: find --offset-scale with thztomo check and a part of known sizes.",
    )


def time_scale_of(pulse: Pulse) -> Scale | None:
    return Scale(clock.scale, CLOCK_MODEL + CLOCK_SDS * clock.sd) if (clock := pulse.clock) else None


def time_fault(pulse: Pulse) -> RigFault | None:
    if (clock := pulse.clock) and clock.bend_ps > MOST_BEND_PS and clock.bend_sds > BEND_SDS:
        return RigFault(
            "time_ripple",
            f"The air's water vapour shows that the time axis is uneven, by {clock.bend_ps:.2f} ps rms or "
            "more: calibrate the delay line, and save the true time of each sample.",
        )
    scale = time_scale_of(pulse)
    return (
        scale_fault("time_scale", scale, "The air's water vapour shows") if scale and scale.is_off else None
    )


def _view_fault(readings: Readings) -> RigFault | None:
    views = shadows_of(readings.table), readings.angles_deg, readings.offsets_mm
    if is_back_and_forth(*views):
        return BACK_AND_FORTH
    scale = angle_scale_of(*views)
    return angle_fault(scale) if scale and scale.is_off else None


def hindrances(views: Views, pulse: Pulse) -> list[str]:
    """What need not spoil a verdict, but may explain one that is no pass."""
    return [NO_AIR] * misses_air(views) + [ALIASED] * pulse.is_aliased


def faults_of(readings: Readings) -> list[RigFault]:
    """Those with which no figure can be trusted."""
    return [fault for fault in (_view_fault(readings), time_fault(readings.pulse)) if fault]
