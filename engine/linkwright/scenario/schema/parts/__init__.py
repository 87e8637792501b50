"""The tables that describe a mechanism's parts."""
