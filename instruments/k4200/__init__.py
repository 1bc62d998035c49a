"""The Keithley 4200-SCS: its declaration, its driver, and its steps of the check."""
