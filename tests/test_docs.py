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
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "python":
            if code.startswith("import torch"):
                pytest.importorskip("torch")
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


@pytest.mark.slow
def test_the_pytorch_example_gives_true_derivatives():
    torch, names = pytest.importorskip("torch"), {}
    code = (ROOT / "docs/python.md").read_text("utf-8").partition("import torch")[2].partition("batch =")[0]
    exec(f"import torch{code}", names)
    radon = tt.Radon(tt.Geometry([0, 30, 100], [-1.2, 0.1, 0.9], 3, 1))
    images = torch.rand(2, 3, 3, dtype=torch.float64, requires_grad=True)
    for check in torch.autograd.gradcheck, torch.autograd.gradgradcheck:
        assert check(lambda values: names["Apply"].apply(radon, values).square(), images)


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


def wording(node):
    """A string in the code, with an ellipsis for each value that is filled in."""
    if isinstance(node, ast.JoinedStr):
        return "".join(part.value if isinstance(part, ast.Constant) else "…" for part in node.values)
    return node.value if isinstance(node, ast.Constant) else None


def test_the_messages_are_quoted_whole():
    quoted = re.findall(r'(?m)^\| "(.+?)" \|', (ROOT / "docs/messages.md").read_text("utf-8"))
    written = {wording(node) for source in SOURCES.values() for node in ast.walk(ast.parse(source))}
    assert quoted
    assert [message for message in quoted if message not in written] == []


def test_the_files_and_numbers_that_the_architecture_names_exist():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    for name in re.findall(r"`(\w+/(?:\w+/)*(?:\w+\.py)?)`", text):
        assert any((folder / name).exists() for folder in (ROOT, PACKAGE)), name
    for name in re.findall(r"`((?!THZTOMO)[A-Z_]{4,})`", text):
        assert any(re.search(rf"(?m)^{name}\b", source) for source in SOURCES.values()), name


def test_the_numbers_to_retune_are_where_the_gauge_says():
    advice = ast.get_docstring(ast.parse(SOURCES[PACKAGE / "gauge/__init__.py"]))
    places = re.findall(r"([A-Z][A-Z_, ]+) in (\w+/\w+\.py)", advice)
    assert places
    for names, file in places:
        for name in names.split(", "):
            assert re.search(rf"(?m)^(\w+, )*{name}\b", SOURCES[PACKAGE / "gauge" / file]), name


def test_the_pages_that_the_code_names_exist():
    named = {page for source in SOURCES.values() for page in re.findall(r"docs/[\w-]+\.md", source)}
    assert [page for page in named if not (ROOT / page).exists()] == []
