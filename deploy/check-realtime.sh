#!/bin/sh
# usage: check-realtime.sh IMAGE ENGINE
# Tries real-time priority in a spare container, so that a refusal does not cost the rig that is running.
set -eu
image=$1
shift
said=$("$@" run --rm --network none --cap-drop ALL --ulimit rtprio=20:20 --entrypoint chrt "$image" --fifo 20 true 2>&1) && exit
cat >&2 <<END
This machine refuses real-time priority to containers, so no container was replaced. The engine said:
  $said
A rootless or nested engine needs \`ulimit -Hr\` to be 20 or more. A kernel with CONFIG_RT_GROUP_SCHED needs a real-time
budget for the engine's cgroup. \`make up\` without REALTIME starts the rig at normal priority.
END
exit 2
