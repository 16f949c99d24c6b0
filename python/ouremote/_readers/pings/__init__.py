"""One module for each tool that measures delays. It has `owns(head)` and `read(text)`."""
