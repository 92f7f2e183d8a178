"""The rig's services, and the runtime that they share."""
