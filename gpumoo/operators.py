"""The compiled operators, for the methods of a `gpumoo.Custom` algorithm.

Each takes the method's `context` first, and arrays with the run axis first. It checks its
arguments and leaves them as they were. A number such as `eta` may be given for each run.
"""

from ._algorithms.custom.operators import bit_flip as bit_flip
from ._algorithms.custom.operators import crowding_survival as crowding_survival
from ._algorithms.custom.operators import differential_evolution as differential_evolution
from ._algorithms.custom.operators import grid_archive as grid_archive
from ._algorithms.custom.operators import niching_survival as niching_survival
from ._algorithms.custom.operators import nrsga_survival as nrsga_survival
from ._algorithms.custom.operators import one_point as one_point
from ._algorithms.custom.operators import polynomial_mutation as polynomial_mutation
from ._algorithms.custom.operators import sbx as sbx
from ._algorithms.custom.operators import tournament as tournament
from ._algorithms.custom.operators import universal_sampling as universal_sampling
