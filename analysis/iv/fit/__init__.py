"""The fit of the equivalent circuit: its terms, its range and its errors."""
