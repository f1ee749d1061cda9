"""Error bars, from solving a case again with one thing changed; and refinement until they are small enough.

A `Trial` is one solve. `mesh_error`, `ray_error`, `time_error` and `input_error` each make the trials for one
source of error. `targets` refines whichever dominates, and `assessment` puts it all into the summary.
"""

from femrad.accuracy.assessment import Assessment, assess
from femrad.accuracy.request import Target, check_request

__all__ = ["Assessment", "Target", "assess", "check_request"]
