"""Typed tables: guessing what each column holds, and turning its cells into the engine's values."""
