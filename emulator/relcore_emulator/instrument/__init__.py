"""A netlist on two ports: the SCPI server, its client, and the board."""
