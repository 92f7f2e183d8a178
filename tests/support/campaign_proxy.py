"""`python campaign_proxy.py PORT SERVER_PORT` relays TCP on loopback. Freezing it is a partition: silence, no reset."""

import asyncio
import contextlib
import sys

LOOPBACK = "127.0.0.1"


async def pour(source, sink):
    with contextlib.closing(sink), contextlib.suppress(OSError):
        while data := await source.read(2**16):
            sink.write(data)
            await sink.drain()


async def relay(port, server_port):
    async def join(from_client, to_client):
        with contextlib.closing(to_client), contextlib.suppress(OSError):
            from_server, to_server = await asyncio.open_connection(LOOPBACK, server_port)
            await asyncio.gather(pour(from_client, to_server), pour(from_server, to_client))

    await (await asyncio.start_server(join, LOOPBACK, port)).serve_forever()


if __name__ == "__main__":
    asyncio.run(relay(*map(int, sys.argv[1:])))
