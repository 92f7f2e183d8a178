"""`python -m railhil_services OPTIONS_AS_JSON`: how a local cluster starts a service. People use `railhil serve`."""

import json
import os
import sys
from pathlib import Path

from railhil.errors import InputError, RigError
from railhil_services.runtime.host import serve
from railhil_services.runtime.options import REDIS_VARIABLE, Options

if __name__ == "__main__":
    given = json.loads(sys.argv[1])
    paths = {key: Path(given[key]) for key in ("recordings", "secrets") if given.get(key)}
    try:
        serve(Options(**given | paths, redis=os.environ[REDIS_VARIABLE]))
    except (InputError, RigError) as error:
        sys.exit(str(error))
