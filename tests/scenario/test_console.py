"""The console in a real browser."""

import contextlib
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from programs import Daemon
from recordings import read

pytestmark = pytest.mark.optimised
expect.set_options(timeout=120_000)

HOSTILE = "<img src=x onerror=alert(1)>"
TOKEN = "a-token-of-enough-length"

# The share of a screenshot's pixels that are brighter than the ground.
LIT_SHARE = """async (bytes) => {
    const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
    const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
    pen.drawImage(image, 0, 0);
    const pixels = pen.getImageData(0, 0, image.width, image.height).data;
    return pixels.filter((value, i) => i % 4 === 1 && value > 50).length / (pixels.length / 4);
}"""

# Flies over a made-up map of 200 million points, with a daemon that gives what it is asked for.
MOST_POINTS_HELD = """async () => {
    const modules = ["camera", "scene", "tiles"].map((name) => import(`./${name}.js`));
    const [{ Camera }, { Scene }, tiles] = await Promise.all(modules);
    const tile = (n) => ({ print: 7, session: 0, points: 5e4, low: [0, 0, 0], high: [90, 90, 20],
                           pose: [1, 0, 0, 90 * (n % 64), 0, 1, 0, 90 * (n >> 6), 0, 0, 1, 0] });
    const scene = new Scene("large");
    scene.change({ first_tile: 0, tiles: Array.from({ length: 4096 }, (_, n) => tile(n)), sessions: [], ties: [] });
    scene.update(Infinity);
    window.fetch = async (url) => {
        const counts = new URL(url, location).searchParams.get("tiles").split(",").map((pair) => +pair.split(":")[1]);
        return new Response(new Blob(counts.flatMap((n) => [new Uint32Array([7, n]), new Uint16Array(3 * n)])));
    };
    const renderer = { fill: (t, points) => (t.loaded = points.length / 3),
                       trim: (t, n) => (t.loaded = Math.min(t.loaded, n)) };
    const camera = new Camera({ clientWidth: 3800, clientHeight: 2000 });
    let most = 0;
    for (const [at, span, tilt] of [[2900, 6000, 0], [500, 300, 0], [4000, 200, 1.4], [1500, 900, 0], [5000, 100, 0]]) {
        camera.jumpTo({ target: [at, at, 0], span, tilt });
        camera.update(0);
        tiles.chooseDetail(scene.tiles, camera);
        while (await tiles.loadDetail(scene, renderer)) most = Math.max(most, tiles.pointsHeld(scene.tiles));
    }
    return [most, scene.tiles[55 * 64 + 55].loaded];
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@contextlib.contextmanager
def console(browser, daemon):
    """No script may fail, break the content security policy, or ask anything of another address."""
    faults = []
    page = browser.new_page(viewport={"width": 1100, "height": 640})
    page.set_default_timeout(120_000)
    page.on("pageerror", faults.append)
    page.on(
        "console",
        lambda line: re.search("Content Security|Trusted|WebGL: INVALID", line.text) and faults.append(line.text),
    )
    page.on("request", lambda request: request.url.startswith(f"http://{daemon.http}/") or faults.append(request.url))
    assert "default-src 'none'" in page.goto(f"http://{daemon.http}/").headers["content-security-policy"]
    yield page
    page.close()
    assert faults == []


def lit_share(page):
    expect(page.locator("#stage")).to_have_attribute("aria-busy", "false")
    box = page.locator("#stage").bounding_box()
    return page.evaluate(LIT_SHARE, list(page.screenshot(clip=box | {"y": 60, "height": box["height"] - 120})))


def test_an_empty_server_names_a_command_and_then_shows_the_map_and_explains_answers(browser, daemon, town):
    with console(browser, daemon) as page:
        expect(page.locator("#notice")).to_contain_text(f"waymark --server {daemon.endpoint} map add")
        daemon.json("map", "add", HOSTILE, town / "street.pcd")
        expect(page.locator("#maps")).to_have_value(HOSTILE)
        expect(page.locator("#detail")).to_contain_text("surface points")
        expect(page.locator("#notice")).to_be_hidden()
        assert 0.03 < lit_share(page) < 0.6

        scale = page.locator("#scale-text").inner_text()
        page.locator("#overlay").dispatch_event("wheel", {"deltaY": -900})
        expect(page.locator("#scale-text")).not_to_have_text(scale)

        page.locator("#file").set_input_files([town / "laser-1.pcd", town / "laser-1.tum"])
        expect(page.locator("#inspector h1")).to_have_text("Found")
        expect(page.locator("#inspector")).to_contain_text(re.compile(r"At \((119\.9|120\.0)\d, -(0\.9|1\.0)\d, "))

        daemon.json("locate", HOSTILE, town / "camera-elsewhere.pcd", "--modality", "vision")
        page.get_by_role("button", name="Not found").click()
        for text in ("of the evidence needed", "1 is needed", "Vote space", "refine"):
            expect(page.locator("#inspector")).to_contain_text(text)
        assert page.locator("#inspector tbody tr[tabindex]").count() > 1
        assert page.locator("img").count() == 1


def test_a_merge_appears_as_it_happens(browser, daemon, town):
    daemon.json("stream", "site", town / "camera-1.pcd", "--session", HOSTILE, "--modality", "vision")
    daemon.json("stream", "site", town / "camera-2.pcd", "--session", "second", "--modality", "vision")
    with console(browser, daemon) as page:
        expect(page.locator("#robots li")).to_have_text(
            [re.compile(re.escape(HOSTILE) + ".*alone"), re.compile("second.*alone")]
        )
        page.get_by_role("button", name="Orbit").click()
        rover = read(town / "rover-a.pcd").stretch(10, 50).select(slice(None, None, 2)).write(town / "short-rover.pcd")
        daemon.json("stream", "site", rover, "--session", "rover")

        expect(page.locator("#robots li")).to_have_text([re.compile(state) for state in ("linked", "alone", "linked")])
        assert lit_share(page) > 0.01


def test_a_token_opens_the_console(browser, tmp_path):
    with Daemon(tmp_path / "store", "--http-token", TOKEN) as daemon, console(browser, daemon) as page:
        page.get_by_label("Token").fill(TOKEN)
        expect(page.locator("#health")).to_contain_text("locked")
        page.keyboard.press("Enter")
        expect(page.locator("#health")).to_contain_text("serving")


def test_a_large_map_stays_within_three_million_points_and_is_whole_up_close(browser, daemon):
    page = browser.new_page(bypass_csp=True)
    page.goto(f"http://{daemon.http}/healthz")
    most, nearest = page.evaluate(MOST_POINTS_HELD)
    page.close()
    assert 1e6 < most <= 3e6
    assert nearest == 50_000
