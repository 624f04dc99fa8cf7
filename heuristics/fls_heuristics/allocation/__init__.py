"""The paper's campaign allocation (sections 3 and 6).

A job is an operation of the instance that is being allocated, usually a cluster. Its window is from release to due.

tuning        the numbers that steer it
solution      an order of jobs on each line, with its times and its cost
construction  randomised nearest neighbour
local_search  2-opt and path-move, with the active list
engine        the horizontal engine: clustering, then allocation, for one process
passes        upward and downward scheduling, with time windows propagated between processes
buckets       the capacity-planning baseline that the paper argues against

Not the paper's:
network       beam search through the network of campaigns, which gives CP-SAT its hint
labels        its kernels
"""
