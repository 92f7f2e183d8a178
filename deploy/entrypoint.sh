#!/bin/sh
set -eu
# numba will not even read a cache that it cannot write to, and the image is read-only.
mkdir -p "$NUMBA_CACHE_DIR"
cp -R /opt/railhil/numba/. "$NUMBA_CACHE_DIR"
exec railhil "$@"
