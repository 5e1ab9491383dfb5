import os
import shutil

import pytest


def required_tool(*names):
    """The path of the first of these programs that is installed. Without one, skip or fail."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        give_up = pytest.fail if os.environ.get("CVDE_TEST_REQUIRE_TOOLS") == "1" else pytest.skip
        give_up(f"{names[0]} is not installed")
    return found


def required_file(*paths):
    """The first of these files that exists. Without one, skip or fail."""
    found = next(filter(os.path.exists, paths), None)
    return str(found) if found else required_tool(str(paths[-1]))
