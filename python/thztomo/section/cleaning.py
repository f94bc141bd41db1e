"""Taking out of a region what the beam cannot have seen."""

import shapely

from ..data.drawing import Region

# Set on the section's tuning shapes. Smaller ones keep finer features, and more that are not there.
THINNEST_MM = 0.16  # a sliver of material that is thinner has been fitted away
SLIT, HOLE, CRUMB = 0.6, 1.6, 0.7  # beam sigmas: a narrower or smaller one is beyond what the beam resolves
MITRE = 3  # times the distance of an offset, up to which a corner stays sharp; more grows spikes

SIMPLIFY_MM = 0.005  # keeps each offset from multiplying the points
HAIR_MM = 0.001  # well over the rounding of stored contours


def without_crumbs(region: Region, sigma_mm: float, hole: float = HOLE) -> Region:
    """Without the pieces and holes that are too small, or too narrow."""

    def counts(ring: shapely.LinearRing, least_sigmas: float) -> bool:
        return shapely.Polygon(ring).area > max((least_sigmas * sigma_mm) ** 2, ring.length * THINNEST_MM / 4)

    pieces = [
        shapely.Polygon(piece.exterior, [ring for ring in piece.interiors if counts(ring, hole)])
        for piece in shapely.get_parts(region)
        if isinstance(piece, shapely.Polygon) and counts(piece.exterior, CRUMB)
    ]
    return shapely.union_all(pieces) if pieces else shapely.Polygon()


def without_hairs(region: Region) -> Region:
    """Without spikes and cracks of no width, whose sides would cross when the region is moved or rounded."""
    for distance in HAIR_MM, -2 * HAIR_MM, HAIR_MM:
        region = region.buffer(distance, join_style="mitre")
    return region.simplify(HAIR_MM)


def cleaned(region: Region, sigma_mm: float, slit: float = SLIT, hole: float = HOLE) -> Region:
    """Also without slits and slivers. Corners stay sharp."""
    for distance in slit * sigma_mm / 2, -(slit * sigma_mm + THINNEST_MM) / 2, THINNEST_MM / 2:
        region = region.simplify(SIMPLIFY_MM).buffer(distance, join_style="mitre", mitre_limit=MITRE)
    return without_crumbs(region, sigma_mm, hole)
