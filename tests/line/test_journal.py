"""Long journals, and lines that are odd."""

import json
import random
import tracemalloc
from contextlib import closing

import pytest

import thztomo as tt
from thztomo.line.journal import seen
from thztomo.line.journal.entries import Head
from thztomo.line.journal.file import Journal


def test_seen_agrees_with_a_dict(monkeypatch):
    monkeypatch.setattr(seen, "LOOSE", 7)
    ours, plain, chance = seen.Seen(), {}, random.Random(0)
    for _ in range(600):
        name, state = f"{chance.randrange(60)}.npz", (chance.randrange(3), 10**18)
        known, error = plain.get(name, (None, None))
        assert ours.recorded(name, state) == ((0, error) if known == state else None)
        plain[name] = state, chance.random() < 0.5
        ours.add(Head(1, name, state, error="why" if plain[name][1] else None))


def test_a_long_journal_is_remembered_and_not_held(archive, monkeypatch):
    monkeypatch.setattr(seen, "LOOSE", 1000)
    with (log := archive / "results.jsonl").open("w") as file:
        for k in range(30_000):
            line = {"file": f"{k}.npz", "signature": [0, k], "order": [k, k], "scan_sha256": f"{k:064}"}
            print(json.dumps({"format_version": 1, **line}), file=file)
    known = seen.Seen()
    tracemalloc.start()
    Journal(log, lambda _, head: known.add(head)).close()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (known.recorded("7.npz", (0, 7)), known.recorded("8.npz", (0, 9))) == ((7, False), None)
    assert (known.earlier("other", 7, f"{7:064}").place, held < 80 * 30_000) == (7, True)


def test_a_byte_order_mark_other_spacing_and_a_name_that_is_no_text(tmp_path):
    lines = [{"signature": [1, 2], "file": name, "format_version": 1} for name in ("a", "\udcff", "\u00fc")]
    text = "\r\n\r\n".join(json.dumps(line, separators=(",", ":")) for line in lines)
    (log := tmp_path / "log").write_text(text, "utf-8-sig")
    names = []
    with closing(Journal(log, lambda _, head: names.append(head.file))):
        assert names == ["a", "\udcff", "\u00fc"]
    log.write_text(json.dumps(lines[0] | {"format_version": 2}))
    with pytest.raises(tt.InputError, match="newer thztomo"):
        Journal(log)


def test_results_whose_line_ends_were_lost_are_not_taken_for_a_torn_line(tmp_path):
    content = b'{"format_version": 1, "file": "a", "signature": [1, 2]}\r' * 3
    (log := tmp_path / "log").write_bytes(content)
    with pytest.raises(tt.InputError, match="line 1"):
        Journal(log)
    assert log.read_bytes() == content
