"""`cvde models`, `export`, `import` and `delete`."""

import csv
import json

TABLE = "x\n1\n2\n4\n"


def test_a_model_is_listed_exported_deleted_and_imported(call, service, stock, tmp_path):
    (tmp_path / "x.csv").write_text(TABLE)
    first = call(f"fit {tmp_path}/x.csv --bandwidth 1 --rays 64 --name =first").stdout.strip()
    before = call(f"density {first} -", TABLE).stdout

    newest = next(csv.DictReader(call("models").stdout.splitlines()))
    assert (newest["id"], newest["name"], newest["status"]) == (first, "'=first", "ready")
    assert newest["file"] == "x.csv"
    assert json.loads(call("models --json").stdout)[0] == service.model(first)

    assert call(f"export =first -o {tmp_path}/file").exit_code == 0
    piped = call("export =first").stdout_bytes
    unwritten = call(f"export =first -o {tmp_path}/absent/file")
    assert (unwritten.exit_code, "absent/file" in unwritten.stderr) == (1, True)

    assert (call("delete =first nobody").exit_code, stock()) == (3, {first})
    assert (call(f"delete =first {first}").exit_code, stock()) == (0, set())

    second = call(f"import {tmp_path}/file --name second").stdout.strip()
    third = call("import -", piped).stdout.strip()
    assert stock() == {second, third}
    assert [call(f"density {each} -", TABLE).stdout for each in ("second", third)] == [before] * 2


def test_a_table_is_no_model_file(call):
    result = call("import -", TABLE)
    assert (result.exit_code, "model file" in result.stderr) == (2, True)
