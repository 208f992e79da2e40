"""Step 3 of reading: from columns to their roles and ranges, and so to a design."""
