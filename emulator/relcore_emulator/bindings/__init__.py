"""Opens a netlist or a device, and hands it to the experiments or to its own faster search."""
