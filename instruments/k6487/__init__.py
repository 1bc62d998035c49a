"""The Keithley 6487: its declaration, its driver, and its steps of the check."""
