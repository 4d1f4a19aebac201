"""The errors of an oedometer: simulate its readings, or correct them."""

from .._base.public import publish
from ._apparatus.deformation import SelfDeformation, SelfDeformationTable, settlement_from_outflow
from ._apparatus.proportions import Proportions, check_proportions
from ._compliance.base_fit import fit_base_pressure
from ._compliance.base_pressure import BasePressureFit, PerloffFit
from ._compliance.load_step import (
    BasePeak,
    allowed_compliance,
    base_peak,
    compliance_from_eta,
    eta_from_compliance,
    required_eta,
    swelling_zone,
)
from ._compliance.perloff import perloff_rule
from ._correction.result import Corrected
from ._correction.soil_fit import SoilFit
from ._friction.sticking import SealFriction
from ._friction.wall import (
    K0_mu_from_load_cells,
    corrected_amplitude,
    side_friction,
    side_friction_at_base,
    side_friction_profile,
)
from ._oedometer import Oedometer
from ._ring.gauge import Bridge, Ring, RingCalibration, wall_thickness
from ._ring.radial_stress import effective_radial_stress, mean_pore_pressure, measured_K0

__all__ = [
    "Oedometer",
    "Corrected",
    "SoilFit",
    "eta_from_compliance",
    "compliance_from_eta",
    "base_peak",
    "BasePeak",
    "swelling_zone",
    "required_eta",
    "allowed_compliance",
    "fit_base_pressure",
    "BasePressureFit",
    "perloff_rule",
    "PerloffFit",
    "Ring",
    "RingCalibration",
    "Bridge",
    "wall_thickness",
    "mean_pore_pressure",
    "effective_radial_stress",
    "measured_K0",
    "side_friction",
    "side_friction_profile",
    "side_friction_at_base",
    "K0_mu_from_load_cells",
    "SealFriction",
    "corrected_amplitude",
    "check_proportions",
    "Proportions",
    "SelfDeformation",
    "SelfDeformationTable",
    "settlement_from_outflow",
]

publish(__name__)
