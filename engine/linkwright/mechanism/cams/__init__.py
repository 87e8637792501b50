"""Cams and curved slots: the joints, followers, measured profiles, and a designer's figures."""
