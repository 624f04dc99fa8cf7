"""A user's own method.

orders   its plans as each line's rows, which are checked, timed and priced
running  the `run` that it is given, and the stage that calls it
"""
