"""Low-field electron mobility: Masetti in the bulk, Lombardi near the oxide.

Mobilities are in cm^2/Vs, fields in V/cm and densities in cm^-3.
"""

import numpy as np

from .mesh import Array, Indices

CM_PER_NM = 1e-7

LATTICE_CM2_VS = 1417.0
MASETTI_MINIMUM_CM2_VS = 52.2
MASETTI_DROP_CM2_VS = 43.4
MASETTI_REFERENCE_CM3 = 9.68e16
MASETTI_DROP_REFERENCE_CM3 = 3.43e20
MASETTI_EXPONENT = 0.68

PHONON_B_CM_S = 4.75e7
PHONON_C = 580.0  # cm^(5/3) V^(-2/3) / s, at a doping of 1 cm^-3
PHONON_DOPING_EXPONENT = 0.125
ROUGHNESS_DELTA_V_S = 5.82e14
ROUGHNESS_ETA_V2_CM_S = 5.82e30
SURFACE_DECAY_NM = 10.0
FIELD_FLOOR_V_CM = 1.0


def bulk_mobility(doping_cm3: Array) -> Array:
    """Masetti's law, from the sum of donors and acceptors."""
    impurity = 1 + (doping_cm3 / MASETTI_REFERENCE_CM3) ** MASETTI_EXPONENT
    clustering = 1 + (MASETTI_DROP_REFERENCE_CM3 / doping_cm3) ** 2
    span = LATTICE_CM2_VS - MASETTI_MINIMUM_CM2_VS
    return MASETTI_MINIMUM_CM2_VS + span / impurity - MASETTI_DROP_CM2_VS / clustering


def surface_mobility(doping_cm3: Array, field_v_cm: Array) -> Array:
    """Lombardi's law: surface phonons and roughness, joined by Matthiessen's rule."""
    doping_term = PHONON_C * doping_cm3**PHONON_DOPING_EXPONENT
    phonon = PHONON_B_CM_S / field_v_cm + doping_term / np.cbrt(field_v_cm)
    roughness = field_v_cm**2 / ROUGHNESS_DELTA_V_S + field_v_cm**3 / ROUGHNESS_ETA_V2_CM_S
    return 1 / (1 / phonon + roughness)


class EdgeMobility:
    """The mobility along every edge of the silicon, as a function of the potential."""

    def __init__(
        self, nodes_nm: Array, edges: Indices, doping_cm3: Array, interface_nm: Array
    ) -> None:
        self._nodes_cm = nodes_nm * CM_PER_NM
        self._edges = edges
        self._doping_cm3 = doping_cm3
        self._bulk = bulk_mobility(doping_cm3)
        distance_nm = np.array([np.linalg.norm(interface_nm - at, axis=1).min() for at in nodes_nm])
        self._surface_share = np.exp(-distance_nm / SURFACE_DECAY_NM)
        moves = ~np.isclose(nodes_nm[edges[:, 0]], nodes_nm[edges[:, 1]])
        self._edges_along = [edges[moves[:, axis] & (moves.sum(axis=1) == 1)] for axis in range(3)]

    def __call__(self, potential_v: Array) -> Array:
        across, down = self._gradient(potential_v, 1), self._gradient(potential_v, 2)
        field = np.sqrt(FIELD_FLOOR_V_CM**2 + across**2 + down**2)
        inverse = 1 / self._bulk + self._surface_share / surface_mobility(self._doping_cm3, field)
        harmonic_mean: Array = 1 / inverse[self._edges].mean(axis=1)
        return harmonic_mean

    def _gradient(self, potential_v: Array, axis: int) -> Array:
        """At each node, the mean slope of its edges along an axis; the shorter edge counts more."""
        edges = self._edges_along[axis]
        length = np.diff(self._nodes_cm[edges, axis]).ravel()
        slope = np.diff(potential_v[edges]).ravel() / length
        weight = np.repeat(1 / np.abs(length), 2)
        total = np.bincount(edges.ravel(), weight * np.repeat(slope, 2))
        return np.asarray(total / np.bincount(edges.ravel(), weight), dtype=np.float64)
