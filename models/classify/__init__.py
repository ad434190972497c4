"""Whether a beat is typical, and whether it is ventricular."""
