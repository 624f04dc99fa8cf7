"""Clustering, time windows, allocation search and sequencing, on compiled kernels."""
