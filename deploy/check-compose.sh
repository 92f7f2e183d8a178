#!/bin/sh
# Fails, saying what to install, unless the arguments are a Compose that can read compose.yaml.
set -eu
oldest_docker=2.3.3 # early versions reject `name:`
oldest_podman=1.0.3

refuse() {
  cat >&2 <<END
$1
The rig needs Docker Compose $oldest_docker or later, or podman-compose $oldest_podman or later.
  With Docker: install its Compose plug-in (docker-compose-plugin from Docker, docker-compose-v2 on Ubuntu).
    Debian 12's docker-compose is too old. Name a stand-alone one with: make up COMPOSE=/path/to/docker-compose
  With podman: install podman-compose, then: make up ENGINE=podman
END
  exit 2
}

said=$("$@" version 2>&1) || refuse "\`$* version\` failed, so Compose is missing or broken: $(echo "$said" | head -n 1)"
# The same answer may give podman's or Python's version too.
line=$(echo "$said" | grep -iE 'composer? version:? +v?[0-9]+\.[0-9]' | head -n 1)
[ -n "$line" ] || refuse "\`$* version\` names no version of Compose."
version=$(echo "$line" | grep -oE '[0-9]+(\.[0-9]+)+' | head -n 1)
case $line in
*podman*) oldest=$oldest_podman ;;
*) oldest=$oldest_docker ;;
esac
lower=$(printf '%s\n' "$oldest" "$version" | sort -t . -k 1,1n -k 2,2n -k 3,3n | head -n 1)
[ "$lower" = "$oldest" ] || refuse "\`$*\` is version $version, which is too old."
