"""Lots and sites in the window: the plan, and the dialogs that make and fill it."""
