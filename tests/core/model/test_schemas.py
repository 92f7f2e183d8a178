import json

import jsonschema
import pytest

from railhil.model.document import read_document
from railhil.model.loading import BUILTIN, builtins
from railhil_lab.checking import checked
from railhil_lab.checking.schemas import MODELS, schema
from support.rigs import railhil


@pytest.mark.parametrize("kind", MODELS)
def test_every_shipped_file_fits_its_schema_as_written_and_as_resolved(kind):
    validator = jsonschema.Draft202012Validator(schema(kind))
    validator.check_schema(validator.schema)
    for path in [*builtins(kind).values(), *BUILTIN.glob(f"templates/{kind}.yaml")]:
        data = read_document(path).data
        validator.validate(data)
        validator.validate(json.loads(checked(str(path), []).to_json()))
        assert not validator.is_valid(data | {"colour": "red"})


@pytest.mark.slow
def test_new_files_work_together_and_replace_nothing(tmp_path):
    for kind in ("train", "scenario"):
        assert railhil("new", kind, f"{kind}.yaml", cwd=tmp_path).returncode == 0
    assert (tmp_path / "railhil-train.schema.json").is_file()
    assert railhil("new", "track", "train.yaml", cwd=tmp_path).returncode == 2
    done = railhil(
        "run", "scenario.yaml", "--clock", "inline", "--set", "train=train.yaml", "--set", "rate=50 Hz", cwd=tmp_path
    )
    assert "PASSED" in done.stdout
