"""One process as flows through a grid of time: an LP that bounds every term but the welds.

Every column is an average over its step, so any schedule gives a solution. docs/bounds.md has the argument.

grid        steps of time, and running totals over them
lines       the states of a line, and its time without work
runs        the ways through a run, and the changeovers and downtimes after it
demand      work that is ready, work that is due, and the cuts on its backlog
relaxation  all of it and campaign sizes, for one process, and its first steps again in whole numbers
"""
