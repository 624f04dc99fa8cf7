"""Runs a method, a bound or a sequencing problem against a deadline.

options      the time and the cores that a run may use
run          from an instance and options to a plan, saved as the run goes
moved        how far that plan is from the schedule that it started from
bounding     a lower bound on its own
tours        a sequencing problem on its own
handout      the exact model, as an object or a file
supervisor   watches the stages, and outlives them
worker       a child process that can be stopped from outside
compiling    the first run's compilation
signals      Ctrl-C and SIGTERM, as a request to stop
cluster      sends the hybrid's pieces to a Dask cluster
dask_client  the connection to it
"""
