"""The fit behind the `tung` method."""
