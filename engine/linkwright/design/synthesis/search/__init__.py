"""The search for linkages: many trial designs at once, in the task's scaled lengths."""
