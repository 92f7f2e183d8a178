"""Brake force from the logs of running tests."""
