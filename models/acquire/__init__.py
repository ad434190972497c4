"""From the electrodes to conditioned samples."""
