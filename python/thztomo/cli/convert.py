from pathlib import Path
from typing import Annotated

import typer

from ..io.results.writing import check_suffix
from ..io.scans.files import SCAN_WRITERS, save_scan
from ._options import SCAN_HELP, Given, with_groups
from ._shared import check_outputs, read_scan


@with_groups
def command(
    scan: Annotated[Path, typer.Argument(help=SCAN_HELP)],
    output: Annotated[Path, typer.Option("--output", "-o", help=f"Ending in {' or '.join(SCAN_WRITERS)}.")],
    read: Given,
) -> None:
    """Write a scan as one dotTHz or .npz file that needs no reading options."""
    check_suffix(output, SCAN_WRITERS)
    check_outputs([output], [scan, *read.values()])
    loaded = read_scan(scan, read)
    save_scan(output, loaded)
    print(f"wrote {output}: {loaded}")
