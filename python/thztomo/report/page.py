"""The inspection report: one HTML file that needs nothing else."""

import base64
from pathlib import Path

from .._files import FORMAT_VERSION, PathLike, atomic
from ..inspection import Inspection, limits_text
from ..reconstruction import Reconstruction


def save_report(
    path: PathLike, inspection: Inspection, image: Reconstruction | None = None, title: str = "Inspection"
) -> None:
    """Write the verdict, the contour over the drawing, the table of walls and, if given, an image."""
    import jinja2

    from . import pictures

    figures = {
        "walls": pictures.walls_figure(inspection) if inspection.contours_mm else None,
        "image": image and pictures.image_figure(image),
    }
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    page = jinja2.Template(
        template, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    ).render(
        title=title,
        part=inspection,
        pictures={
            name: drawn and base64.b64encode(pictures.png(drawn)).decode() for name, drawn in figures.items()
        },
        limits=limits_text,
        colours=pictures.STATUS_COLOURS,
        format_version=FORMAT_VERSION,
    )
    with atomic(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")
