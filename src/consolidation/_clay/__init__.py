"""The library's one numerical solver: soil with stress memory, creep and falling permeability."""

from .cells import Cells
from .column import Column, Pressure, Stress
from .ground import ClayGround
from .laws import Bjerrum, Curve, DenHaan, Janbu, Law, Tabulated
from .load_checks import closed_pores, lifted_ground, unknown_swelling
from .material import Material, mapped, shape_of
from .output import Run
from .refinement import ROUGH, TOL, ClaySolution, checked_tol
from .skeleton import Skeleton
from .stepper import ReducedStress, boyle

__all__ = [
    "ROUGH",
    "TOL",
    "Bjerrum",
    "Cells",
    "ClayGround",
    "ClaySolution",
    "Column",
    "Curve",
    "DenHaan",
    "Janbu",
    "Law",
    "Material",
    "Pressure",
    "ReducedStress",
    "Run",
    "Skeleton",
    "Stress",
    "Tabulated",
    "boyle",
    "checked_tol",
    "mapped",
    "closed_pores",
    "lifted_ground",
    "unknown_swelling",
    "shape_of",
]
