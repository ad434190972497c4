"""FPGA boards, the microcontroller, and their builds."""
