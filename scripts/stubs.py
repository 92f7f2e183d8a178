"""Generate the protobuf and gRPC stubs; with --check, fail if the committed ones are out of date."""

import sys
import tempfile
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent
PROTOS = ROOT / "protos"
STUBS = ROOT / "core" / "railhil" / "v1"


def generate() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as out:
        for proto in sorted(PROTOS.rglob("*.proto")):
            kinds = ["python", "pyi"] + (["grpc_python"] if "\nservice " in proto.read_text() else [])
            if protoc.main(["protoc", f"-I{PROTOS}", *(f"--{kind}_out={out}" for kind in kinds), str(proto)]):
                sys.exit(f"protoc failed on {proto}")
        return {stub.name: stub.read_text() for stub in Path(out).rglob("*_pb2*")}


def main() -> None:
    fresh = generate()
    if "--check" not in sys.argv:
        for name, text in fresh.items():
            (STUBS / name).write_text(text)
    elif fresh != {stub.name: stub.read_text() for stub in STUBS.glob("*_pb2*")}:
        sys.exit("The stubs do not match protos/: run `make stubs`.")


if __name__ == "__main__":
    main()
