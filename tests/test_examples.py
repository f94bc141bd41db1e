"""The clients in examples/ stream a simulated line into `listen`, and the page says where a wall fails."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import get, listening, records, until

pytest.importorskip("uvicorn"), pytest.importorskip("httptools")
EXAMPLES = Path(__file__).parents[1] / "examples"
TOKEN = "a-token-for-tests"
SETTING = "--recipe", "recipe.toml", "--like", "like.npz", "--access", "access.toml"
# The simulated top wall is good before metre 4. The last view is taken 350 degrees into the twelfth turn.
FAILS = "top fails from 4.000 m to 5.986 m"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    subprocess.run([sys.executable, EXAMPLES / "simulated_line.py", folder], check=True)
    (folder / "access.toml").write_text(f'token = "{TOKEN}"')
    return folder


def client(language, folder):
    if language == "python":
        return [sys.executable, "-S", EXAMPLES / "send_views.py"]
    if os.name == "nt" or not (compiler := shutil.which("cc")):
        pytest.skip("there is no C compiler for POSIX sockets")
    flags = "-std=c99", "-Wall", "-Wextra", "-Werror"
    subprocess.run([compiler, *flags, EXAMPLES / "send_views.c", "-o", folder / "send_views"], check=True)
    return [folder / "send_views"]


def stream(program, server, folder, token=TOKEN):
    line = *program, "127.0.0.1", str(server.port), folder / "views.bin"
    return subprocess.run(line, capture_output=True, text=True, env=os.environ | {"THZTOMO_TOKEN": token})


@pytest.mark.slow
@pytest.mark.parametrize("language", ["c", "python"])
def test_a_client_streams_the_line(folder, language):
    program = client(language, folder)
    (folder / "results.jsonl").unlink(missing_ok=True)
    with listening(folder, *SETTING) as server:
        refused, done = stream(program, server, folder, "wrong"), stream(program, server, folder)
        assert (refused.returncode, "token is missing or wrong" in refused.stderr) == (1, True)
        assert (done.returncode, json.loads(done.stdout)) == (0, records(server.log)[-1]), done.stderr
        assert FAILS in get(f"{server.url}?token={TOKEN}").text
    verdicts = {each["first_position_m"]: each["verdict"] for each in records(server.log)}
    assert verdicts == {turn / 2: "pass" if turn < 8 else "fail" for turn in range(12)}


@pytest.mark.slow
def test_the_page_in_a_browser_which_cannot_send_views_itself(folder, browser):
    (folder / "results.jsonl").unlink(missing_ok=True)
    with listening(folder, *SETTING) as server:
        browser.get(f"{server.url}?token={TOKEN}")
        post = (
            "return fetch('api/verdict', {method: 'POST', headers: arguments[0]}).then(each => each.status)"
        )
        assert browser.execute_script(post, {"Authorization": f"Bearer {TOKEN}"}) == 403
        stream(client("python", folder), server, folder)
        until(lambda: FAILS in browser.execute_script("return document.querySelector('#banner').innerText"))
        assert "3.500 m" in browser.execute_script("return document.querySelector('#stretches').innerText")
        browser.resize(390, 800)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
