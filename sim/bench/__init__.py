"""The cocotb testbench that serves every core."""
