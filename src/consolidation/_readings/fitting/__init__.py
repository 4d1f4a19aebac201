"""The toolkit that every fit and reduction stands on. Import from here, not from its files.

A reduction goes through it in this order:

1. `complete_rows` leaves out NaN and masked readings, and says so.
2. The package `faults` finds the faults of a gauge, judged by its `noise`.
3. `line` or `least_squares` fits, with `project` for the parameters that enter linearly. A
   `Calibration` fits a ground that is costly to solve to several gauges at once.
4. `covariance` or `correlated_covariance` gives the errors, and `Fitted` presents them.
5. `warn` issues the warnings, unless a caller is `collecting` them.
"""

from .bins import Bins
from .calibration import Calibration, Channel, Parameter, confounded, varied
from .errors import correlated_covariance, covariance, gain, student
from .results import Fitted, FittedLaw
from .rows import Rows, complete_rows, left_out
from .scatter import extent, noise, off_chord, resolution, serial_correlation, systematic_misfit
from .solver import least_squares, project
from .straight_line import Line, line, line_gain
from .summit import peak

__all__ = [
    "Rows",
    "complete_rows",
    "left_out",
    "extent",
    "noise",
    "off_chord",
    "resolution",
    "serial_correlation",
    "systematic_misfit",
    "Bins",
    "peak",
    "Line",
    "line",
    "line_gain",
    "least_squares",
    "project",
    "Calibration",
    "Channel",
    "Parameter",
    "confounded",
    "varied",
    "covariance",
    "correlated_covariance",
    "gain",
    "student",
    "Fitted",
    "FittedLaw",
]
