"""A file's name must not promise another format than the one that is written."""

from pathlib import Path

from .errors import InputError
from .files import PathLike

OWN = {
    "HTML": (".html", ".htm"),
    "PNG": (".png",),
    "JSON": (".json",),
    "JSON Lines": (".jsonl", ".json"),
    "CSV": (".csv",),
    "DXF": (".dxf",),
}
PICTURES = (".png", ".jpg", ".jpeg", ".svg", ".pdf", ".eps", ".tif", ".tiff", ".gif", ".bmp", ".webp")
OTHERS = (".npz", ".npy", ".mat", ".h5", ".hdf5", ".thz", ".xls", ".xlsx", ".docx", ".dwg", ".toml", ".zip")
KNOWN = {*PICTURES, *OTHERS, *(ending for own in OWN.values() for ending in own)}


def check_ending(path: PathLike | None, written: str, for_picture: str = "") -> None:
    """An ending that names no known format is the user's own business. `for_picture` is a further cure."""
    ending = Path(path or "").suffix.lower()
    if ending in KNOWN and ending not in OWN[written]:
        further = f", or {for_picture}" if for_picture and ending in PICTURES else ""
        raise InputError(f"{path} would hold {written}: end the name in {OWN[written][0]}{further}")
