"""Seeded, synthetic instances."""
