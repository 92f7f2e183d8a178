"""One operator holds the rig at a time. The hold lives in Redis, so that every service honours it."""

import contextlib

from railhil_services.runtime import link, streams

HOLD_TIME = 5.0  # s; the gateway renews it for as long as the rig is in use

_TAKE = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] and ARGV[3] ~= '1' then return holder end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return ARGV[1]
"""


class Hold:
    """Without Redis nobody is refused: that is just when someone has to be able to stop the rig."""

    def __init__(self, url: str, rig: str) -> None:
        self._redis = link.client(url)
        self._key = streams.key(rig, "operator")

    def take(self, operator: str, by_force: bool) -> str:
        """Returns who holds the rig now."""
        with contextlib.suppress(*link.FAILURES):
            return str(self._redis.eval(_TAKE, 1, self._key, operator, int(HOLD_TIME * 1000), int(by_force)).decode())
        return operator

    def renewal(self) -> link.Command:
        return "PEXPIRE", self._key, int(HOLD_TIME * 1000)

    def holder(self) -> str:
        with contextlib.suppress(*link.FAILURES):
            return str((self._redis.get(self._key) or b"").decode())
        return ""
