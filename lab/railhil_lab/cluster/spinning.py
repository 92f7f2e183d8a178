"""`python spinning.py CPU` keeps that core busy, and gives way to anything else that wants it."""

import os
import sys

if __name__ == "__main__":
    os.sched_setaffinity(0, [int(sys.argv[1])])
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    while True:
        pass
