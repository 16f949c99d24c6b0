"""One module for each format. It has `owns(head)`, and `read(data, notes)`, which gives a Table."""
