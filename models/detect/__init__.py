"""The two detectors that find beats in samples, and the tracker behind both."""
