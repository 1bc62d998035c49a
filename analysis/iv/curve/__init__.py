"""From the measured points to a curve that can be fitted: its noise, polarity, usable points and shape."""
