"""What `watch`, `listen` and `batch` share: making a record of a scan."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._support.errors import Hindrance, InputError, collecting_notices, our_fault, system_fault
from ..._support.files import checksum, signature
from ..._support.stalls import ended_by_stall
from ..._support.version import __version__
from ...data.drawing import provenance
from ...data.inspection import Inspection
from ...data.scan import Scan
from ...data.sketch import seam_sketch_of, sketch_of
from ...data.stamp import Stamp, stamp_keys
from ...data.unrolled import unrolled_um
from ...io.scans.files import load_scan
from ...workflows.inspect import follow_gauge
from ..journal.file import Record
from ..recipe import Recipe

if TYPE_CHECKING:
    from ...gauge.by_rays import Start
    from ...gauge.gauge import Gauge

HINDERED = "hindered"  # a key of a record, which is never written: its error is not the scan's fault
BULKY = ("contours_mm", "nominal_contours_mm", "deviations_mm", "contour_walls", "seams_mm")

_gauges: dict[str, "Gauge"] = {}  # the latest recipe's, in each worker
_starts: dict[str, "Start | None"] = {}  # where its last fit ended


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory: close other programs, or use fewer workers"
    if isinstance(error, OSError):
        return system_fault(error)
    return str(error) if isinstance(error, InputError) else our_fault(error)


def read_scan(path: Path, read: dict[str, Any]) -> Scan:
    """Only for a worker, which a damaged file may take down."""
    with ended_by_stall(path):
        return load_scan(path, **read)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def attempted(job: object, work: Callable[[], Record]) -> Record:
    """What `work` returns, with its notices; or, if it fails, the verdict `error` and why."""
    with collecting_notices() as notices:
        try:
            record = work()
        except Exception as error:  # one bad scan must not stop the line
            record = {"verdict": "error", "error": _cause(error)}
            record |= {HINDERED: True} if isinstance(error, Hindrance | OSError | MemoryError) else {}
    known: Record = {"software_version": __version__}
    if isinstance(job, Recipe):
        known |= provenance(job.drawing) | {"shape_sha256": job.shape_sha256}
    record |= {key: value for key, value in known.items() if key not in record}
    return record | {"notes": record.get("notes", []) + notices}


def record_of(path: Path, job: object, work: Callable[[], Record]) -> Record:
    """As `attempted`, for a scan's file."""
    record: Record = {"file": path.name, "signature": signature(path), "time": now()}
    record |= attempted(job, work)
    stamp = stamp_keys(Stamp.of_file(record["signature"]))
    return record | {key: value for key, value in stamp.items() if key not in record}


def crashed(path: Path, job: object) -> Record:
    return record_of(
        path,
        job,
        lambda: {"verdict": "error", "error": "its worker died or hung: it is damaged or too large"},
    )


def figures_of(inspection: Inspection, contours: bool = False, placed: bool = False) -> Record:
    """What a line of the journal holds of an inspection, which has a position or will be `placed`."""
    figures = {name: value for name, value in inspection.to_dict().items() if contours or name not in BULKY}
    seams = {"seam_sketch": seam_sketch_of(inspection)} if inspection.seams_mm else {}
    unrolled = {"unrolled_um": unrolled_um(inspection)} if placed or inspection.position_m is not None else {}
    return figures | {"sketch": sketch_of(inspection)} | seams | unrolled


def identify_file(path: Path, recipe: Recipe) -> Record:
    """It has a verdict only if that is `error`."""
    return record_of(path, recipe, lambda: {"scan_sha256": checksum(path)})


def inspect_file(path: Path, recipe: Recipe, contours: bool = False, in_batch: bool = False) -> Record:
    """The fit starts from this worker's last, but not `in_batch`, where workers take scans by chance."""

    def work() -> Record:
        if (gauge := _gauges.get(key := repr(recipe))) is None:
            _gauges.clear()
            _starts.clear()
            gauge = _gauges[key] = recipe.gauge()
        result, start = follow_gauge(gauge, read_scan(path, recipe.read), _starts.pop(key, None))
        _starts[key] = None if in_batch else start
        return figures_of(result, contours, placed=in_batch)

    return record_of(path, recipe, work)
