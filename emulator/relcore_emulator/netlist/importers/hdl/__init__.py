"""Verilog, SystemVerilog and VHDL to a schematic, with every gate that was written."""
