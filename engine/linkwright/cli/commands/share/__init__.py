"""Commands that show a result, or take it elsewhere."""
