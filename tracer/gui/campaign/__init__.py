"""The window that starts or follows a campaign."""
