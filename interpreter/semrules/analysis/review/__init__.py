"""`semrules review` groups, ranks, filters and samples the figures of a run or a comparison."""
