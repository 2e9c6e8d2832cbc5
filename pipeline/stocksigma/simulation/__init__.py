"""Scenarios, the closed loop and performance measures."""
