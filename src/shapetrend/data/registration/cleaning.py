"""Mend what real meshes hold: bad triangles, split vertices, mixed normals, stray pieces and inner surfaces."""

from enum import StrEnum

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from shapetrend.arrays import Array, Flags, Indices, blocks
from shapetrend.data.registration.surface import Surface, search_tree

LEAST_PIECE = 0.05  # of the largest piece's area
SEAM = 0.01  # of the rim's usual edge: its vertices that lie closer are one


class Repair(StrEnum):
    """What was done to a scan, as it ends the phrase "in 3 scans"."""

    BAD_TRIANGLES = "triangles with no finite corners were dropped"
    REPEATED = "repeated triangles were dropped"
    NORMALS = "inward normals were turned outwards"
    MIXED = "some normals were turned like the rest"
    STRAY = "stray pieces were dropped"
    INNER = "inner surfaces were dropped"
    HOLES = "holes or open ends were left open"
    CUT = "a flat end was taken for a cut and left out"
    NO_SPACING = "voxels without a stated spacing were taken for cubes"


def clean(vertices: Array, faces: Indices) -> tuple[Surface, list[Repair]]:
    """The outer surface of the object, with outward normals. It may be left without triangles."""
    finite = np.isfinite(vertices.sum(axis=1)[faces].sum(axis=1))
    repairs = [] if finite.all() else [Repair.BAD_TRIANGLES]
    surface = weld(Surface(vertices, faces).with_faces(finite) if repairs else Surface(vertices, faces))
    if not surface.areas.any():
        return surface.with_faces(surface.areas > 0), repairs
    if (repeated := _repeated(surface)).any():
        surface = surface.with_faces(~repeated)
        repairs.append(Repair.REPEATED)
    surface = _with_closed_seams(surface)
    pieces, turned = _pieces(surface)
    areas = np.bincount(pieces, surface.areas)
    kept = areas >= LEAST_PIECE * areas.max()
    if not kept.all():
        repairs.append(Repair.STRAY)
    turned ^= _inward(surface, pieces, turned, kept)[pieces]
    if turned.any():
        surface = Surface(surface.vertices, np.where(turned[:, None], surface.faces[:, ::-1], surface.faces))
    if inner := _enclosed(surface, pieces, np.flatnonzero(kept)):
        kept[inner] = False
        repairs.append(Repair.INNER)
    if share := np.average(turned, weights=surface.areas * kept[pieces]):
        repairs.append(Repair.NORMALS if share > 0.5 else Repair.MIXED)  # only the first hints at a reflection
    if not kept.all():
        surface = surface.with_faces(kept[pieces])
    return surface, repairs + [Repair.HOLES] * bool(len(surface.rim))


def weld(surface: Surface) -> Surface:
    """One vertex for each place, without the triangles that this collapses."""
    numbers = pd.DataFrame(surface.vertices + 0.0).groupby([0, 1, 2], sort=False, dropna=False).ngroup().to_numpy()
    vertices = np.empty((numbers.max(initial=-1) + 1, 3))
    vertices[numbers] = surface.vertices
    faces = numbers[surface.faces]
    return Surface(vertices, faces).with_faces((faces != np.roll(faces, 1, axis=1)).all(axis=1))


def _repeated(surface: Surface) -> Flags:
    """The triangles with the corners of an earlier one. They would cut their neighbours off as stray pieces."""
    order, repeats = surface.sorted_edges
    crowded = np.zeros(len(surface.faces), bool)
    thirds = np.flatnonzero(repeats[1:] & repeats[:-1])
    crowded[order[np.concatenate([thirds - 1, thirds, thirds + 1])] // 3] = True
    crowded[crowded] = pd.DataFrame(np.sort(surface.faces[crowded])).duplicated().to_numpy()
    return crowded


def _with_closed_seams(surface: Surface) -> Surface:
    """Patches that were exported one by one meet only to within rounding."""
    if not len(surface.rim):
        return surface
    edge = np.median(np.linalg.norm(np.subtract(*surface.vertices[surface.rim.T]), axis=1))
    ends = np.unique(surface.rim)
    pairs = search_tree(surface.vertices[ends]).query_pairs(SEAM * edge, output_type="ndarray")
    if not len(pairs):
        return surface
    places, vertices = _components(len(ends), *pairs.T), surface.vertices.copy()
    vertices[ends] = vertices[ends[np.unique(places, return_index=True)[1][places]]]
    return weld(Surface(vertices, surface.faces))


def _pieces(surface: Surface) -> tuple[Indices, Flags]:
    """Each triangle's piece, and whether it must be turned over to wind like the rest of that."""
    order, repeats = surface.sorted_edges
    # Only where just two triangles meet does their winding say something.
    second = np.flatnonzero(repeats & ~np.append(True, repeats[:-1]) & ~np.append(repeats[1:], False))
    sides = order[second - 1], order[second]
    clash = surface.faces.ravel()[sides[0]] == surface.faces.ravel()[sides[1]]
    count, (one, other) = len(surface.faces), (side // 3 for side in sides)
    if not clash.any():
        return _components(count, one, other), np.zeros(count, bool)
    # Each triangle comes twice, as it is and turned over. Joined where they agree, a piece falls into its two windings.
    starts, ends = np.append(one, one + count), np.append(other + count * clash, other + count * ~clash)
    given, turned = _components(2 * count, starts, ends).reshape(2, count)
    return np.unique(np.minimum(given, turned), return_inverse=True)[1], given > turned


def _components(count: int, starts: Indices, ends: Indices) -> Indices:
    links = sparse.coo_array((np.ones(len(starts), np.int8), (starts, ends)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _inward(surface: Surface, pieces: Indices, turned: Flags, kept: Flags) -> Flags:
    """The pieces that enclose a negative volume with the object's centre.

    An open piece in a hollow does so rightly. So open ones keep their winding from the file, or all turn together.
    """
    corners = surface.vertices[surface.faces[:, 0]]
    corners -= surface.areas @ corners / surface.areas.sum()
    signs = np.where(turned, -1, 1)
    volumes = np.bincount(pieces, signs * np.vecdot(corners, surface.area_vectors))
    as_given = np.where(np.bincount(pieces, signs * surface.areas) < 0, -1, 1)
    is_open = np.bincount(pieces[surface.rim_sides // 3], minlength=len(volumes)) > 0
    together = as_given * np.sum(as_given * volumes, where=is_open & kept)
    return np.where(is_open, together, volumes) < 0


def _enclosed(surface: Surface, pieces: Indices, candidates: Indices) -> list[int]:
    """The pieces that lie within the widest of the `candidates`, by its winding number at a few of their points."""
    if len(candidates) == 1:
        return []
    members = {int(piece): np.flatnonzero(pieces == piece) for piece in candidates}
    extents = {piece: np.ptp(surface.vertices[surface.faces[own, 0]], axis=0).sum() for piece, own in members.items()}
    widest = max(extents, key=extents.__getitem__)
    outer = members.pop(widest)
    probes = np.concatenate([own[np.linspace(0, len(own) - 1, 5).astype(int)] for own in members.values()])
    points, windings = surface.vertices[surface.faces[probes]].mean(axis=1), np.zeros(len(probes))
    for some in blocks(len(outer), 3 * len(points)):
        rays = surface.vertices[surface.faces[outer[some]]].mean(axis=1) - points[:, None]
        lengths = np.sqrt(np.vecdot(rays, rays) + surface.areas[outer[some]] / 4)
        windings += (np.vecdot(rays, surface.area_vectors[outer[some]]) / lengths**3).sum(axis=1) / (4 * np.pi)
    return [piece for piece, own in zip(members, windings.reshape(-1, 5), strict=True) if np.median(own) > 0.7]
