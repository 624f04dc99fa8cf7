"""Other people's formats.

tours       tells a `matrix`, a `tsplib` file and a TSPTW file apart, and reads the last
cost_cells  reads the costs in all three
wtsds       reads a weighted tardiness file as an instance
"""
