"""Slide protection as a process that knows only the protos and the streams, as it would in any language.

railhil run leaf-stop --law 'slide=exec:python examples/outside_controller.py'
"""

import json
import os

import redis

from railhil.v1 import frames_pb2 as pb  # generated from protos/railhil/v1/frames.proto

PREFIX = f"railhil:{os.environ['RAILHIL_RIG']}:"
ROLE, WRITER = "slide", f"outside-{os.getpid()}"
# Writes only while no other process holds the role's lease.
WRITE = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', 1000)
return redis.call('XADD', KEYS[2], 'MAXLEN', '~', 2000, '*', 'frame', ARGV[2])
"""


def command(state: pb.State, cars: int) -> pb.SlideCommand:
    """Vent each axle that turns much too slowly."""
    speed = abs(state.motion.speed)
    sliding = [speed - abs(wheel) > 0.5 + 0.05 * speed for wheel in state.motion.axle_speed]
    return pb.SlideCommand(
        valve=[pb.VALVE_VENT if slides else pb.VALVE_APPLY for slides in sliding],
        regeneration_share=[0.0 if slides else 1.0 for slides in sliding],
        slide_degree=[float(any(sliding))] * cars,
    )


def main() -> None:
    bus = redis.Redis.from_url(os.environ["RAILHIL_REDIS_URL"], protocol=2, socket_timeout=5)
    write = bus.register_script(WRITE)

    def publish(stream: str, frame: pb.Progress | pb.SlideCommand, tick: int) -> None:
        frame.header.CopyFrom(pb.Header(run_id=run.run_id, tick=tick, writer=WRITER, valid=True))
        write([f"{PREFIX}lease:{ROLE}", PREFIX + stream], [WRITER, frame.SerializeToString()])

    cursors, run, cars = {PREFIX + "run": b"0", PREFIX + "state": b"0"}, pb.Run(), 0
    while True:
        for key, entries in bus.xread(cursors, block=1000):
            cursors[key.decode()], newest = entries[-1][0], entries[-1][1][b"frame"]
            if key.decode() == PREFIX + "run":
                run = pb.Run.FromString(newest)
                if run.phase == pb.PHASE_PREPARING:
                    publish("progress", pb.Progress(role=ROLE), -1)
                if run.nominal:
                    cars = sum(group["count"] for group in json.loads(run.nominal)["train"]["formation"])
            elif (state := pb.State.FromString(newest)).header.run_id == run.run_id:
                publish(ROLE, command(state, cars), state.header.tick)


if __name__ == "__main__":
    main()
