"""Each function of the language as the solver sees it. Tests hold these to the reference evaluator."""
