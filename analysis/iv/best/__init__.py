"""From the fit to the best estimate, with its findings and plots."""
