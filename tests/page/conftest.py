from dataclasses import replace

import pytest

import maeder
from headless import MISSING, chromium
from support.pages import ODD_NAME, Page
from support.systems import started


@pytest.fixture(scope="module")
def browser():
    if MISSING:
        pytest.skip(MISSING)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    page = Page(browser)
    page.resize("desktop")
    yield page
    browser.get("about:blank")


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with started(tmp_path_factory.mktemp("page")) as system:
        system.start_page()
        yield system


@pytest.fixture
def hub(system, station):
    trains = tuple(replace(train, name=ODD_NAME) if train.name == "SP-5618" else train for train in station[1].trains)
    with maeder.Client(system.grpc) as client:
        client.publish(station[0], replace(station[1], trains=trains), policy="late-train", replace=True)
        yield client


@pytest.fixture
def live(page, system, hub):
    page.open(system)
    page.shows("connection", "Live")
    return page
