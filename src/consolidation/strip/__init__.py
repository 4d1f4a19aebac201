"""Biot's consolidation in two and three dimensions: a strip load, and the Mandel-Cryer effect."""

from .._base.public import publish
from ._classic import CryerSphere, MandelSlab
from ._elastic import Stiffness, Stress
from ._peak import Peak
from ._strip_load import Ground

__all__ = ["Ground", "MandelSlab", "CryerSphere", "Peak", "Stress", "Stiffness"]

publish(__name__)
