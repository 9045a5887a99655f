"""Cuts a device into tetrahedra, and finds its contacts and its silicon-oxide interface."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from . import geometry
from .geometry import Device

SILICON, OXIDE, INTERFACE = "silicon", "oxide", "interface"
GATE, SOURCE, DRAIN, BODY = "gate", "source", "drain", "body"
OHMIC_CONTACTS = (SOURCE, DRAIN, BODY)

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Mesh:
    """Nodes, and rows of node numbers by the name of their region, contact or interface."""

    nodes_nm: Array
    tetrahedra: dict[str, Indices]
    triangles: dict[str, Indices]


def build_mesh(device: Device) -> Mesh:
    """Mesh the half of a device with y >= 0."""
    lines = (geometry.X_LINES_NM, device.y_lines_nm, geometry.Z_LINES_NM)
    nodes = np.array(list(product(*lines)), dtype=np.float64)

    tetrahedra = defaultdict(list)
    regions_at_face = defaultdict(list)
    for region, corners in _tetrahedra(device, nodes, [len(axis) for axis in lines]):
        tetrahedra[region].append(corners)
        # The other two faces are inside the box, where no boundary can be.
        regions_at_face[corners[:3]].append(region)
        regions_at_face[corners[1:]].append(region)

    triangles = defaultdict(list)
    for face, regions in regions_at_face.items():
        if len(set(regions)) == 2:
            triangles[INTERFACE].append(face)
        elif len(regions) == 1 and (contact := _contact(device, nodes[list(face)])):
            triangles[contact].append(face)

    return Mesh(
        nodes,
        {name: np.array(rows) for name, rows in tetrahedra.items()},
        {name: np.array(rows) for name, rows in triangles.items()},
    )


def _tetrahedra(
    device: Device, nodes: Array, shape: list[int]
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Kuhn's split: six tetrahedra a box, one per path along its edges between opposite corners."""
    strides = (shape[1] * shape[2], shape[2], 1)
    for first in np.arange(len(nodes)).reshape(shape)[:-1, :-1, :-1].ravel().tolist():
        last = first + sum(strides)
        x, y, z = (nodes[first] + nodes[last]) / 2
        if z < 0 and abs(x) > geometry.TOP_OXIDE_HALF_LENGTH_NM:
            continue
        region = SILICON if device.is_silicon(x, y, z) else OXIDE
        for one, two in permutations(strides, 2):
            yield region, (first, first + one, first + one + two, last)


def _contact(device: Device, corners_nm: Array) -> str | None:
    """The contact that covers a triangle of the outer surface, if any does."""
    x, y, z = corners_nm.T
    if all(z == geometry.Z_LINES_NM[-1]):
        return BODY
    if all(z == -geometry.OXIDE_THICKNESS_NM) and all(abs(x) <= geometry.GATE_LENGTH_NM / 2):
        return GATE
    half_width = device.island_half_width_nm - geometry.CONTACT_MARGIN_NM
    if all(z == 0) and all(abs(x) >= geometry.CONTACT_START_NM) and all(y <= half_width):
        return SOURCE if x[0] < 0 else DRAIN
    return None
