"""The inspection report: one HTML file that needs nothing else."""

import base64

from .._support.arguments import checked
from .._support.endings import check_ending
from .._support.files import PathLike
from ..data.inspection import Inspection
from ..data.reconstruction import Reconstruction
from ..data.sketch import sketch_of
from .html import save_page
from .measured import is_numbered, section_svg


@checked
def save_report(
    path: PathLike, inspection: Inspection, image: Reconstruction | None = None, title: object = "Inspection"
) -> None:
    """Write one HTML file: the verdict, the measured section, the walls, and what they were held against.

    Parameters
    ----------
    path : path
        Such as report.html. The ending of another format is refused: for a picture, use
        `plot(inspection).savefig(path)`.
    inspection : Inspection
        As `inspect` returns it.
    image : Reconstruction, optional
        Shown at the end, for orientation.
    title : text
        Stands beside the verdict. Anything else is shown as `str` gives it.
    """
    from .pictures import image_figure, png, walls_figure

    check_ending(path, "HTML", "save the picture with thztomo.plot(inspection).savefig(path)")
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
