import secrets
import shutil
import socket
import subprocess
import time

import pytest
from support import ENV, sh, simulated

from emgkit.workspace.explore import Explorer
from emgkit.workspace.params import plan_run

PATIENCE_MS = 180_000


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explore")
    sh("emgkit init .", folder)
    simulated(folder / "simulated", "holds", {"hum": 0.6}, subjects=1, trials=1, fs_hz=1000.0)
    simulated(folder / "simulated", "grasps", subjects=1)
    return folder


def test_the_printed_settings_are_valid_for_params_yaml(home):
    explorer = Explorer(home / "params.yaml")
    explorer.dataset.value = "simulated/grasps"
    explorer.lowpass_hz.value, explorer.notch_hz.value, explorer.window_s.value = 300, 60.0, 0.25
    (home / "mine.yaml").write_text("runs:\n" + explorer.params_text())
    settings = plan_run("my_grasp", home / "mine.yaml").settings
    assert (settings.lowpass_hz, settings.notch_hz, settings.window_s, settings.muscles) == (300, 60, 0.25, ["forearm"])


def test_a_bad_choice_is_explained_and_can_be_undone(home):
    explorer = Explorer(home / "params.yaml")
    explorer.highpass_hz.value = 700
    assert "700" in explorer.flags.value and "500" in explorer.flags.value
    explorer.highpass_hz.value = 20
    explorer.start_s.value = explorer.start_s.max
    assert "Quality of the stretch" in explorer.flags.value


@pytest.fixture
def lab(home, tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    token = secrets.token_hex()
    env = ENV | {f"JUPYTER{name}_DIR": str(tmp_path / name) for name in ("_CONFIG", "_DATA", "_RUNTIME")}
    command = ["jupyter", "lab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    offline = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    offline += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen([*command, *offline, f"--IdentityProvider.token={token}"], cwd=home, env=env) as server:
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab/tree/notebooks/explore.ipynb?token={token}"
        finally:
            server.terminate()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
@pytest.mark.long
def test_the_explorer_works_in_a_browser(lab, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": 1400, "height": 1500}
        )
        page.set_default_timeout(PATIENCE_MS)
        page.goto(lab)
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()

        picture, box = page.locator("img.widget-image"), page.locator(".widget-vbox").first
        expect(box).to_contain_text("mains_hum_50hz")
        page.screenshot(path=tmp_path / "explorer.png")
        for act in (
            lambda: page.get_by_label("notch (Hz)").select_option("50"),
            lambda: page.get_by_label("envelope").select_option("moving median"),
            lambda: page.locator(".noUi-base").click(),
            lambda: (page.get_by_label("window (s)").fill("0.4"), page.keyboard.press("Enter")),
        ):
            before = picture.get_attribute("src")
            act()
            expect(picture).not_to_have_attribute("src", before)
        expect(box).to_contain_text("notch_hz: 50.0")
        expect(box).to_contain_text("window_s: 0.4")

        before = picture.get_attribute("src")
        page.get_by_label("onset (s)").fill("1.5")
        page.get_by_label("offset (s)").fill("2.5")
        page.get_by_role("button", name="Save", exact=True).click()
        expect(box).to_contain_text(".onsets.csv")
        expect(picture).not_to_have_attribute("src", before)
        page.screenshot(path=tmp_path / "corrected.png")

        page.get_by_label("dataset", exact=True).select_option("simulated/grasps")
        expect(box).to_contain_text("notebook: grasp")
        expect(box).not_to_contain_text("mains_hum_50hz")
        expect(page.locator(".jp-OutputArea-output[data-mime-type$='stderr']")).to_have_count(0)
