"""The inspection report: one HTML file that needs nothing else."""

import base64

from .._support.files import PathLike
from ..data.inspection import Inspection
from ..data.reconstruction import Reconstruction
from ..data.sketch import sketch_of
from .html import save_page
from .measured import is_numbered, section_svg


def save_report(
    path: PathLike, inspection: Inspection, image: Reconstruction | None = None, title: str = "Inspection"
) -> None:
    """Write the verdict, the measured section, the walls, what they were measured against, and any image."""
    from .pictures import image_figure, png, walls_figure

    pictures = {
        "section": section_svg(inspection, sketch_of(inspection)),
        "walls": png(walls_figure(inspection)) if inspection.contours_mm else b"",
        "image": png(image_figure(image)) if image else b"",
    }
    save_page(
        path,
        "report.html",
        title=title,
        part=inspection,
        numbered=is_numbered(inspection.walls),
        pictures={name: base64.b64encode(content).decode() for name, content in pictures.items()},
    )
