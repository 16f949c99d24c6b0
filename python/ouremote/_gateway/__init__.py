"""The receiving side: uplinks in, the state of each device, and rows out to the sinks."""
