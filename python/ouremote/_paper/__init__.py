"""The experiments of the paper, its figures and its claims."""
