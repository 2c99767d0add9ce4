"""Where a sheet has its numbers, its headings and its metadata."""
