"""The comparisons. Each returns its runs and the lines of its report."""
