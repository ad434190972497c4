"""The fit of the slope delineator."""
