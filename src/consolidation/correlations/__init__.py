"""Empirical relations: Cc from index tests, K0, and permeability with its laws and tests."""

from .._base.public import publish
from ._estimates import (
    K0,
    C_alpha_from_Cc,
    Cc_from_liquid_limit,
    Cc_from_plasticity_index,
    Cr_from_plasticity_index,
    K0_from_void_ratio,
)
from ._flow import (
    darcy_flow,
    intrinsic_permeability,
    kozeny_carman_constant,
    permeability_at_temperature,
    permeability_from_base_pressure,
    permeability_from_constant_head,
    permeability_from_cv,
    permeability_from_falling_head,
    water_viscosity,
)
from ._laws import (
    Cluster,
    KozenyCarman,
    PermeabilityFit,
    Power,
    Samarasinghe,
    Taylor,
    fit_permeability,
)

__all__ = [
    "Cc_from_liquid_limit",
    "Cc_from_plasticity_index",
    "Cr_from_plasticity_index",
    "C_alpha_from_Cc",
    "K0",
    "K0_from_void_ratio",
    "Taylor",
    "Power",
    "Samarasinghe",
    "KozenyCarman",
    "Cluster",
    "kozeny_carman_constant",
    "fit_permeability",
    "PermeabilityFit",
    "water_viscosity",
    "permeability_at_temperature",
    "intrinsic_permeability",
    "darcy_flow",
    "permeability_from_constant_head",
    "permeability_from_falling_head",
    "permeability_from_cv",
    "permeability_from_base_pressure",
]

publish(__name__)
