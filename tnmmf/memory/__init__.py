"""The public home of `tnmmf.memory.front`."""
