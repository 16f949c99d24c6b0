"""A user's file in, named series out."""
