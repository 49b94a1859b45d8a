from emgkit.earlier.steps import lagged as lagged
