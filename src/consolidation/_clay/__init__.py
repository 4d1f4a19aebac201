"""The library's one numerical solver: soil with stress memory, creep and falling permeability."""

from . import load_checks, slips
from .cells import Cells
from .column import Column, Pressure, Stress, which_sample
from .ground import ClayGround, final_stress, only_rises
from .laws import Bjerrum, Curve, DenHaan, Janbu, Law, Tabulated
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
    "final_stress",
    "load_checks",
    "mapped",
    "only_rises",
    "shape_of",
    "slips",
    "which_sample",
]
