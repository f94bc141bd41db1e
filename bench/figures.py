"""python -m bench.figures: draws the manual's section and its check of a rig into docs/.

demo.png and paper.png are those of `thztomo demo` and its `--paper`. line.png is a screenshot of its line,
listen.png of the example in docs/listen.md, and verdict.png of the report on the sample clip-thin, with the
limits of docs/waves.md.
"""

from pathlib import Path

import thztomo as tt
from thztomo.report import pictures
from thztomo.report.check import check_figure
from thztomo.report.section import section_figure
from thztomo.simulation.samples import SAMPLES
from thztomo.workflows.check.scans import check_scans

from .full_wave import rig_part

DOCS = Path(__file__).parents[1] / "docs"


def section_picture() -> None:
    sample = SAMPLES["clip"]
    drawn = section_figure(tt.reconstruct(tt.load_scan(sample.path), method="shape", index=sample.index))
    drawn.set_size_inches(5.4, 4.4)
    pictures.save_png(DOCS / "section.png", drawn)


def check_picture() -> None:
    """Needs the shared parts."""
    scan = rig_part("two_chamber", "gear").scan
    slow = tt.Scan(**vars(scan) | {"time_ps": scan.time_ps / 1.02})
    pictures.save_png(DOCS / "check.png", check_figure(check_scans([slow], None)))


if __name__ == "__main__":
    section_picture()
    check_picture()
