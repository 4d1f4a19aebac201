"""The library's one numerical solver: clay with stress memory, creep and falling permeability."""

from .cells import Cells
from .column import Column, Material, Pressure, Stress
from .ground import ClayGround
from .refinement import TOL, Solution, checked_tol
from .stepper import Loss

__all__ = [
    "TOL",
    "Cells",
    "ClayGround",
    "Column",
    "Loss",
    "Material",
    "Pressure",
    "Solution",
    "Stress",
    "checked_tol",
]
