"""Hydra configs, installed as zijax.conf."""
