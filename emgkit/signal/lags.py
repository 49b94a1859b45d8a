"""Where the notebooks of release 0.1 find this step."""

from emgkit.earlier.steps import lagged as lagged
