"""What a user does, each written once for the command line, the window and Python."""
