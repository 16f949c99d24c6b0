"""Many sources on a few channels."""
