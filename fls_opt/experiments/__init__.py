"""Comparisons and experiments.

cases         what `fls bench` is to run
bench         running it, here or on a cluster, so that it can be resumed
measuring     one run, and what is recorded of it
summary       its tables
curves        its plots, and the files of `fls compare`
lkh           the peer for sequencing
claims        the paper's experiments, and a verdict on each of its claims
reproduction  `fls reproduce`
"""
