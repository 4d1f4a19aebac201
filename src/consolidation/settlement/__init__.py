"""Settlement in the field: stresses, its size and rate, preloads, and back-analysis."""

from .._base.public import publish
from ._monitoring.fit import LoadFit, fit
from ._monitoring.forecast import Forecast
from ._monitoring.observational import AsaokaFit, HyperbolicFit, asaoka, hyperbolic
from ._site.deposit import Deposit
from ._site.site import Site
from ._stress.boussinesq import circle_stress, embankment_stress, rectangle_stress, strip_stress
from ._stress.footprint import Footprint
from ._time import field_time, secondary_compression

__all__ = [
    "strip_stress",
    "rectangle_stress",
    "circle_stress",
    "embankment_stress",
    "Deposit",
    "Site",
    "Footprint",
    "secondary_compression",
    "field_time",
    "asaoka",
    "hyperbolic",
    "fit",
    "Forecast",
    "AsaokaFit",
    "HyperbolicFit",
    "LoadFit",
]

publish(__name__)
