import fcntl
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from certificates.pdf.fonts import bundled_fonts
from tests.live.harness import LiveLab, PostgreSQL, Redis

BUILD_DEMO = """
from certificates import tasks
from certificates.models import Rendering
from operations.server.preparation import prepare

list(prepare(demo=True))
for job in Rendering.objects.all():
    tasks.render(job.pk)
"""


@pytest.fixture(scope="session")
def demo_data(tmp_path_factory, worker_id):
    """Built once for all the workers of a run, since that takes half a minute."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    with (shared / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "demo-data").exists():
            with LiveLab(tmp_path_factory.mktemp("building"), LIMS_DEMO=1) as lab:
                lab.manage("shell", "--command", BUILD_DEMO)
                (lab.folder / "data").rename(shared / "demo-data")
    return shared / "demo-data"


@pytest.fixture(scope="session")
def with_demo(demo_data):
    """Puts a copy of the demo into a lab's folder."""
    return lambda folder: shutil.copytree(demo_data, folder / "data").parent


@pytest.fixture(scope="module")
def demo(tmp_path_factory, with_demo):
    with LiveLab(
        with_demo(tmp_path_factory.mktemp("demo")), LIMS_REQUESTS_PER_MINUTE=10**6, LIMS_BACKUP_AT="off"
    ) as lab:
        yield lab.serve("--demo")


@pytest.fixture(scope="module")
def postgresql():
    server = PostgreSQL()
    if not server.programs:
        pytest.skip("PostgreSQL is not installed")
    with server:
        yield server


@pytest.fixture(scope="module")
def redis():
    server = Redis()
    if not server.program:
        pytest.skip("Redis is not installed")
    with server:
        yield server


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    """With a Chinese font, as its users have: the boxes drawn without one are narrower than the characters."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is needed: scripts/setup --dev installs it."
    fonts = tmp_path_factory.mktemp("fonts")
    (fonts / "sans.otf").symlink_to(bundled_fonts()["sans"])
    (fonts / "fonts.conf").write_text(
        f"<fontconfig><include>/etc/fonts/fonts.conf</include><dir>{fonts}</dir></fontconfig>"
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, env=os.environ | {"FONTCONFIG_FILE": str(fonts / "fonts.conf")}
        )


@pytest.fixture
def visitor(chromium):
    """Opens a signed-in page, and fails the test on a script error, a policy violation or an outside request."""
    contexts, troubles = [], []

    def sign_in(lab, user, password=None, width=1280):
        context = chromium.new_context(
            base_url=lab.url, locale="en", viewport={"width": width, "height": 900}
        )
        context.set_default_timeout(30_000)
        context.on("weberror", lambda error: troubles.append(str(error.error)))
        context.on(
            "console",
            lambda message: (
                "Content Security Policy" in message.text
                and troubles.append(f"{message.page.url}: {message.text}")
            ),
        )
        context.on(
            "request",
            lambda request: request.url.startswith((lab.url, "data:")) or troubles.append(request.url),
        )
        contexts.append(context)
        page = context.new_page()
        page.goto("/")
        page.fill("[name=username]", user)
        page.fill("[name=password]", password or lab.password(user))
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url(lambda url: "sign-in" not in url)
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert not troubles, "\n".join(troubles)
