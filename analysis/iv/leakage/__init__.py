"""The steps from a reverse branch to its barrier and its mechanism."""
