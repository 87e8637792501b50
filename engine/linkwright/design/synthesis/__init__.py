"""Dimensional synthesis of four-bars and slider-cranks. `synthesize.py` lists the stages."""
