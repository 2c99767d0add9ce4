"""The parts that the panels, views and dialogs are made of, and their theme."""
