"""A live web page for a running rig."""
