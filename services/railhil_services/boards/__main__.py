"""`python -m railhil_services.boards MAP SCENARIO_FILE PORT...`: how a local cluster starts its emulated boards."""

import logging
import sys

from railhil.errors import InputError, RigError
from railhil.model.loading import load_scenario
from railhil_services.boards.emulator import emulate
from railhil_services.boards.wiring import load_plan

if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO)
    try:
        emulate(load_plan(sys.argv[1]).emulated(map(int, sys.argv[3:])), load_scenario(sys.argv[2]), lambda: False)
    except (InputError, RigError) as error:
        sys.exit(str(error))
