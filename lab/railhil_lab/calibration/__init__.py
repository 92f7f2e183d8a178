"""Holds the twin against running tests, and fits a train to them."""
