"""Mathematical models: CP-SAT for allocation, tours and the whole problem; Pyomo and HiGHS for it and its bounds."""
