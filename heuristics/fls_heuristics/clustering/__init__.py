"""Groups coils, so that allocation has fewer things to place.

graph        which coil may follow which (the paper's section 4)
fragments    chains of coils, which both of the paper's methods grow
outliers     ties unusual coils to ordinary ones (section 4)
performance  joins near neighbours (section 5)
lots         the hybrid's clusters, which hold together along a whole route
"""
