"""Kinds of joint. Each declares its constraints, its friction and its outputs."""
