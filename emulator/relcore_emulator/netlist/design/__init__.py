"""A design: a netlist, how it is wired to the ports, and what it must deliver."""
