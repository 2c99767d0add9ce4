"""The plots and tables in the middle of the window."""
