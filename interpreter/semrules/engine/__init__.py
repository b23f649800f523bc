"""The engine has two evaluators: the reference one, a cell at a time, and the columnar one."""

import sys

# Both follow a chain of rules by recursion. The rulebook's limits bound how deep that goes.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
