"""The work on an I-V curve that several methods share."""
