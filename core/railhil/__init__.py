"""railhil's data model, wire frames and control laws."""
