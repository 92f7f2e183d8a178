"""What a person touches: the command line, the scenario runner and the reports."""
