import os

import pytest


@pytest.fixture(scope="session")
def require():
    """Skips the tests of a program that is missing, or fails them if CI is set."""

    def check(name, is_found):
        if not is_found:
            message = f"{name} is NOT TESTED. Install it with `bash .ci/programs FOLDER`, and put FOLDER/bin on PATH."
            (pytest.fail if os.environ.get("CI") else pytest.skip)(message)

    return check
