"""Comparisons and experiments.

comparison    the files of `fls compare`
cases         what `fls bench` is to run
bench         running it, here or on a cluster
summary       its tables and plots
lkh           the peer for sequencing
claims        the paper's experiments
reproduction  `fls reproduce`
"""
