"""Comparisons and experiments.

benchmark     `fls bench`, from its arguments to its files
cases         what it is to run
references    the best that is known of each input
bench         running it, here or on a cluster, so that it can be resumed
measuring     one run, and what is recorded of it
elsewhere     schedules that other programs have made
summary       its tables of runs and cases
statistics    its tables of methods, with intervals and tests
publishing    a table as CSV and as LaTeX
curves        its plots, and the files of `fls compare` and `fls sweep`
lkh           the peer for sequencing
claims        the paper's experiments, and a verdict on each of its claims
reproduction  `fls reproduce`
"""
