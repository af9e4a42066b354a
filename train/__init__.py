"""Trains the weights of denoise:quality=best. docs/training.md gives the method."""
