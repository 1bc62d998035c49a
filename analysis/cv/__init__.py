"""The steps from a C-V curve to its Mott-Schottky result."""
