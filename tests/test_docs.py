"""Every example in the manual runs, page by page, in an empty folder; and what it names exists."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import thztomo as tt

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python/thztomo"
SOURCES = {path: path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            Path(code.split()[1]).write_text(code)
        elif language == "sh":  # `text` is for servers, which would not end
            for program, *arguments in map(shlex.split, code.splitlines()):
                if program == "mkdir":
                    Path(*arguments).mkdir()
                elif program != "pip":  # installing is the job of .ci/run
                    done = cli(*arguments)
                    assert (program, done.status) == ("thztomo", 0), done.out + done.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        content = (page.parent / (file or page.name)).read_bytes().lower().replace(b"-", b" ")
        assert not anchor or f"# {anchor.replace('-', ' ')}\n".encode() in content, anchor


def test_the_reference_lists_exactly_the_public_names():
    table = (ROOT / "docs/reference.md").read_text("utf-8").partition("## Python")[2].partition("##")[0]
    listed = {
        name for row in table.splitlines()[4:] for name in re.findall(r"`(\w+)`", row.partition(" | ")[0])
    }
    assert listed == set(tt.__all__)


def literal_text(node):
    """The strings in some code, with a gap for each value that is filled in."""
    return "|".join(each.value for each in ast.walk(node) if isinstance(getattr(each, "value", 0), str))


def test_the_table_of_messages_has_every_notice_and_no_other():
    rows = [row for row in (ROOT / "docs/messages.md").read_text("utf-8").splitlines() if row.startswith("|")]
    quoted = re.findall(r'"([^"]+)"', "".join(rows))
    trees = [ast.parse(source) for source in SOURCES.values()]
    everything = "|".join(map(literal_text, trees))
    assert [words for words in quoted if words not in everything] == []
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    notices = [literal_text(call) for call in calls if getattr(call.func, "id", "") == "notify"]
    # One that only passes another's message on has no words of its own.
    assert [text for text in notices if len(text) > 5 and not any(words in text for words in quoted)] == []


@pytest.mark.parametrize("page", ["architecture.md", "gauge-method.md", "layers.md", "rig.md", "waves.md"])
def test_the_files_and_numbers_that_are_named_exist(page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    for name in re.findall(r"`(\w+/(?:\w+/)*(?:\w+\.py)?)`", text):
        assert any((folder / name).exists() for folder in (ROOT, PACKAGE, PACKAGE / "gauge")), name
    for name in re.findall(r"`((?!THZTOMO)[A-Z_]{4,})`", text):
        assert any(re.search(rf"(?m)^(\w+, )*{name}\b", source) for source in SOURCES.values()), name
