"""From files and curves to an `Analysis`."""
