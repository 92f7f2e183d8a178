#!/bin/sh
# Makes one rig's certificate, tokens and passwords in a new folder.
set -eu
if [ $# -ne 1 ] || [ "${1#-}" != "$1" ]; then
  echo "usage: $0 NEW_FOLDER" >&2
  exit 2
fi
if [ -e "$1" ]; then
  echo "$1 exists; a rig may be using it, so it is left alone" >&2
  exit 2
fi

work=$(mktemp -d "$1.XXXXXX")
trap 'rm -rf "$work"' EXIT
(
  cd "$work"
  certificate() {
    said=$(openssl req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 825 "$@" 2>&1) ||
      { echo "$said" >&2; exit 1; }
  }
  certificate -subj "/CN=railhil authority" -keyout ca.key -out ca.crt \
    -addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign
  certificate -subj /CN=railhil -keyout tls.key -out tls.crt -CA ca.crt -CAkey ca.key \
    -addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:railhil -addext extendedKeyUsage=serverAuth
  rm ca.key # nothing else is ever signed

  for name in operator-token watcher-token grafana-password; do
    openssl rand -hex 24 >"$name"
  done
  password=$(openssl rand -hex 24)
  url="redis://:$password@redis:6379"
  echo "requirepass $password" >redis.conf
  printf %s "$url" >redis-url
  echo "RAILHIL_REDIS_URL=$url" >redis.env
  # The folder keeps other users out. Compose mounts single files, which a container's user must be able to read.
  chmod 644 ./*
)
mv "$work" "$1"
