"""Peat, after Muraro (2019): laboratory reductions, gas, and single-element models.

Compression is positive and strains are natural (logarithmic). ``p`` is the mean effective stress
and ``q`` the axial less the radial stress, both in kPa; ``stress_ratio`` is η = q/p.
"""

from .._base.public import publish
from ._elastoplastic import NATURAL, RECONSTITUTED, ElastoPlastic, jaky_chi_g
from ._element import ElementModel
from ._fibres import FibreReinforced, fibre_fraction
from ._gas import AIR, CH4, CO2, N2, Gas, operative_stress, skempton_B
from ._hypoplastic import RECONSTITUTED_HYPOPLASTIC, Hypoplastic
from ._laboratory import (
    Strains,
    corrected_area,
    critical_stress_ratio,
    friction_angle,
    jaky_K0,
    lateral_stress_ratio,
    natural_strains,
    organic_content,
    saturation,
    stress_ratio,
)
from ._path import ElementPath
from ._restraint import (
    Failure,
    end_restraint_correction,
    end_restraint_pressure,
    pore_pressure_parameter,
    rough_platen_area,
    undrained_failure,
    unrestrained_share,
    water_gain,
)

__all__ = [
    # Laboratory reductions
    "natural_strains",
    "Strains",
    "corrected_area",
    "lateral_stress_ratio",
    "stress_ratio",
    "friction_angle",
    "critical_stress_ratio",
    "jaky_K0",
    "organic_content",
    "saturation",
    # End restraint
    "rough_platen_area",
    "unrestrained_share",
    "water_gain",
    "end_restraint_pressure",
    "end_restraint_correction",
    "pore_pressure_parameter",
    "undrained_failure",
    "Failure",
    # Gas
    "Gas",
    "AIR",
    "CH4",
    "CO2",
    "N2",
    "operative_stress",
    "skempton_B",
    # Element models
    "ElementModel",
    "ElementPath",
    "ElastoPlastic",
    "jaky_chi_g",
    "FibreReinforced",
    "fibre_fraction",
    "Hypoplastic",
    "RECONSTITUTED",
    "NATURAL",
    "RECONSTITUTED_HYPOPLASTIC",
]

publish(__name__)
