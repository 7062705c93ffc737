"""Install the product into a new environment outside the checkout, and use it there.

python .ci/check_wheel.py          a wheel built from the checkout
python .ci/check_wheel.py --git    pip install git+file://…, of the last commit
"""

import io
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import venv
import zipfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from sentinel_core.simulator import teaching_case
from sentinel_core.ward.export import zip_wfdb

ROOT = Path(__file__).resolve().parent.parent
PAGES = ("", "review", "alarms", "evidence", "fetal_ecg")
PATIENCE_S = 90


def run(*command: object) -> subprocess.CompletedProcess[str]:
    done = subprocess.run([*map(str, command)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"The installed product fails: {what}")
    print(f"ok: {what}", flush=True)


def build_wheel() -> Path:
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    return next(Path("dist").glob("*.whl"))


def check_names(pip: Path) -> None:
    files = run(pip, "show", "--files", "sentinelfetal").stdout.split("Files:")[1].split()
    names = {file.split("/")[0].split("-")[0] for file in files} - {".."}
    require(names == {"sentinel_core", "sentinelfetal"}, f"it adds only its own top-level names, {sorted(names)}")


def check_analysis(sentinel: Path, pip: Path) -> None:
    zipfile.ZipFile(io.BytesIO(zip_wfdb(teaching_case("evolving_hypoxia")))).extractall("records")
    bare = run(sentinel, "analyze", "--json", "records")
    require(json.loads(bare.stdout)["alert"]["category"] == 3, "the rules read a record")
    require("momentfm" in bare.stderr, "without momentfm it says what is missing")
    run(pip, "install", "--no-deps", "momentfm==0.1.4")
    report = json.loads(run(sentinel, "analyze", "--json", "records").stdout)
    require(report["minutes"][-1]["risk"] is not None, "with momentfm the shipped model gives a risk")


def check_pages(sentinel: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([sentinel, "serve", "--port", str(port)]) as server, sync_playwright() as playwright:
        try:
            wait_for(port)
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            for name in PAGES:
                page.goto(f"http://127.0.0.1:{port}/{name}?lang=en")
                expect(page.get_by_text("not an approved medical device")).to_be_visible()
                expect(page.get_by_test_id("stException")).to_have_count(0)
            page.goto(f"http://127.0.0.1:{port}")
            expect(page.locator(".bed")).to_have_count(12)
            page.locator(".bed").first.click()
            expect(page.locator(".sf-ctg[data-end-s]")).to_be_visible()
            print("ok: it serves the ward, a patient's tracing and every other page")
        finally:
            server.kill()


def wait_for(port: int) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline_s:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    sys.exit("The installed server did not start.")


def main() -> None:
    expect.set_options(timeout=PATIENCE_S * 1000)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.pop("SENTINEL_DATA", None)
        os.environ.update(SENTINEL_HOME=folder, SENTINEL_OFFLINE="1")
        venv.create("env", with_pip=True, symlinks=True)
        pip, sentinel = Path("env/bin/pip").absolute(), Path("env/bin/sentinel").absolute()
        run(pip, "install", "--no-compile", f"git+{ROOT.as_uri()}" if "--git" in sys.argv else build_wheel())
        check_names(pip)
        require(run(sentinel, "--version").stdout.startswith("SentinelFetal "), "it tells its version")
        check_analysis(sentinel, pip)
        check_pages(sentinel)


if __name__ == "__main__":
    main()
