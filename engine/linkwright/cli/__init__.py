"""The `linkwright` command."""
