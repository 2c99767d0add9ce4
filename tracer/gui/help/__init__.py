"""The guided set-up and the manual."""
