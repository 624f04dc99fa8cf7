"""Runs a method against a deadline.

search      what a method's stages share, and the only way for a schedule to become the result
worker      a child process that can be stopped from outside
supervisor  watches the stages, and outlives them
compiling   the first run's compilation
signals     Ctrl-C and SIGTERM, as a request to stop
"""
