"""What every room shares: results, plots, the curve under analysis, and the names and rounding of quantities."""
