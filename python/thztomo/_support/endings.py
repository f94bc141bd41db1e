"""A file's name must not promise another format than the one that is written."""

from pathlib import Path

from .errors import InputError, notify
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


def _misleads(path: PathLike | None, written: str) -> str | None:
    """The complaint. An ending that names no known format is the user's own business."""
    ending = Path(path or "").suffix.lower()
    if ending in KNOWN and ending not in OWN[written]:
        return f"{path} is no name for {written}: end the name in {OWN[written][0]}"
    return None


def check_ending(path: PathLike | None, written: str, for_picture: str = "") -> None:
    """For a page or a picture, which no viewer would open. `for_picture` is a further cure."""
    if complaint := _misleads(path, written):
        is_picture = Path(path or "").suffix.lower() in PICTURES
        raise InputError(f"{complaint}, or {for_picture}" if for_picture and is_picture else complaint)


def note_ending(path: PathLike | None, written: str) -> None:
    """For data, which programs read back under any name, and must go on doing."""
    if complaint := _misleads(path, written):
        notify(complaint)
