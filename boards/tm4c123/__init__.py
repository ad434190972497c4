"""Firmware for the EK-TM4C123GXL, and its emulator."""
