"""Generated from protos/railhil/v1 by `make stubs`."""
