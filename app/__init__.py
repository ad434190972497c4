"""ECG analysis gateware."""
