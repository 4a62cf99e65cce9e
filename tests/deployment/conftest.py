import subprocess

import pytest


@pytest.fixture(scope="session")
def image():
    name = "maeder"
    try:
        subprocess.run(["docker", "image", "inspect", name], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs Docker and the image {name}, which `make image` builds")
    return name
