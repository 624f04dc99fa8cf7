"""Runs a method, a bound or a sequencing problem against a deadline.

What can be asked for:
run                 from an instance and options to a plan, saved as the run goes
bounding            a lower bound on its own
tours               a sequencing problem on its own
exported_model      the exact model, as an object or a file
exported_campaigns  the interval model of a process's campaigns

What a run is made of:
supervisor          the parent's side: holds the stages to the deadline, and outlives them
stages              the child's side: runs one stage after another
worker              a child process that can be stopped from outside
compiling           the first run's compilation
deviation           how far its plan is from the schedule that it started from
distributed         sends the hybrid's subproblems to Dask's workers
dask_client         the connection to them
"""
