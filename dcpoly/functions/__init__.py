"""Convex functions, polyhedral and general, and their calculus."""
