"""`plot`, which draws a plan as a map and a graph, and `hand_out`, which checks and writes an edited one."""
