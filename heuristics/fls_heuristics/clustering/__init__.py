"""Groups coils, so that allocation has fewer things to place.

graph        which coil may follow which (the paper's section 4)
fragments    chains of coils, and performance clustering, which joins near ones (section 5)
outliers     ties unusual coils to ordinary ones (section 4)
lots         the hybrid's clusters, which hold together along a whole route
"""
