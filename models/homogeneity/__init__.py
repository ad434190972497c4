"""The homogeneity index of each minute, and its experimental class."""
