"""A measured beam, as JSON."""

import json

from ..._support.arguments import checked
from ..._support.endings import note_ending
from ..._support.files import FORMAT_VERSION, PathLike, atomic
from ...data.beam import Beam
from .._guard import check_version, decoding, reading
from ..formats import format_of
from ..text import read_text
from .writing import to_json


@checked
def save_beam(path: PathLike, beam: Beam) -> None:
    """Write the table of w as JSON.

    Parameters
    ----------
    path : path
        Such as beam.json. It holds JSON.
    beam : Beam
        What `load_beam` will give back.
    """
    note_ending(path, "JSON")
    record = {
        "format": "thztomo beam",
        "format_version": FORMAT_VERSION,
        "position_mm": beam.position_mm,
        "weight": beam.weight,
    }
    with atomic(path) as partial:
        partial.write_text(to_json(record) + "\n")


@checked
def load_beam(path: PathLike) -> Beam:
    """The beam that `save_beam` or `thztomo beam` wrote.

    Parameters
    ----------
    path : path
        The JSON file.
    """
    format_of(path)
    with reading(path, "a file from `thztomo beam`"):
        text = read_text(path)
        with decoding():
            record = json.loads(text)
            check_version(record["format_version"])
            position_mm, weight = record["position_mm"], record["weight"]
        return Beam(position_mm, weight)
