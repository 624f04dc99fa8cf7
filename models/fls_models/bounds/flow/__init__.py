"""One process as flows through a grid of time: an LP that bounds every term but the welds.

Every column is an average over its step, so any schedule gives a solution. docs/bounds.md has the argument.

grid        steps of time, and running totals over them
lines       the states of a line, and its time without work
runs        the ways through a run, and the changeovers after it
downtimes   the way through a downtime
sizes       short and long campaigns
cuts        inequalities that are added once a solution breaks them
demand      work that is ready, and work that is due
relaxation  all of it, for one process
first_days  its first steps again, in whole numbers
"""
