"""Our own branch, cut and price on HiGHS's simplex method: the solver ``bnc``."""
