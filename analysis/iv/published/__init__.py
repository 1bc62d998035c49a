"""What turns a published formula into a method with errors and a status."""
