"""Layers in every outlet. The results are written out here, so that the expected figures are known."""

import asyncio
import csv
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import thztomo as tt
from support import get, records, region_from
from thztomo.cli._shared import print_inspection
from thztomo.data.inspection import MaterialIndex, status_of, verdict_of
from thztomo.data.sketch import sketch_of
from thztomo.io.results.tables import save_walls
from thztomo.line.intake.summary import summarise
from thztomo.report.measured import section_svg

LABELS = ["ring", "ring/1 skin", "ring/2 foam", "ring/3 skin"]


def circle(radius):
    return shapely.get_coordinates(shapely.Point(0, 0).buffer(radius, 40)).tolist()


def layer(material, nominal, mean):
    found = tt.Layer(
        material, nominal, mean - 0.01, mean, mean + 0.01, 0.02, "", nominal - 0.1, nominal + 0.1
    )
    return replace(found, status=status_of(found))


def pipe(outer=0.6, inner=0.6):
    """Its foam makes up for its skins, so that the whole wall always passes."""
    layers = [layer("skin", 0.6, outer), layer("foam", 2, 3.2 - outer - inner), layer("skin", 0.6, inner)]
    layers[1] = replace(layers[1], status="ignored", lower_mm=None, upper_mm=None)
    walls = [tt.Wall("ring", 3.2, 0.1, 3.19, 3.2, 3.21, 0.01, "pass", [0, 14.4], layers=layers)]
    contours = [circle(16)[:0:-1], circle(12.8)[1:]]
    return tt.Inspection(
        verdict_of(walls),
        walls,
        [],
        contours,
        contours,
        [[0.0] * len(loop) for loop in contours],
        contour_walls=[[0] * len(loop) for loop in contours],
        materials=[MaterialIndex("skin", 1.661, 0.004, 1.65), MaterialIndex("foam", 1.358, 0.002, 1.37)],
        seams_mm=[circle(16 - outer), circle(12.8 + inner)],
    )


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_console_and_the_table_list_each_layer(capsys, tmp_path):
    print_inspection(pipe(inner=0.4))
    out = capsys.readouterr().out
    assert re.search(r"ring/3 skin +0.600 \+- 0.1 +0.390 +0.400 +0.410 +0.020 +fail", out)
    assert "index of foam 1.358 +- 0.002, given as 1.37" in out
    save_walls(tmp_path / "walls.csv", pipe(inner=0.4))
    rows = table(tmp_path / "walls.csv")
    assert [row["name"] for row in rows] == LABELS
    assert [row["material_index"] for row in rows] == ["", "1.661", "1.358", "1.661"]
    assert [rows[3][key] for key in ("mean_mm", "lower_mm", "status")] == ["0.4", "0.5", "fail"]


@pytest.mark.parametrize(
    ("skins", "radius"),
    [({"outer": 0.4}, 15.8), ({"inner": 0.4}, 13.0), ({"outer": 0.4, "inner": 0.4}, None)],
)
def test_the_picture_marks_the_layer_that_fails(skins, radius):
    part = pipe(**skins)
    marks = ElementTree.fromstring(section_svg(part, sketch_of(part))).findall(".//*[@class='layer']")
    for mark, middle in zip(marks, [radius] if radius else [15.8, 13.0], strict=True):
        loops = [
            [each.split(",") for each in run.strip("Z").split("L")] for run in mark.get("d").split("M")[1:]
        ]
        band = region_from([np.array(loop, float) for loop in loops])
        assert [r for r in (15.8, 14.4, 13.0) if band.contains(shapely.Point(r, 0))] == [middle]


def test_the_report_says_first_why_a_part_with_sound_walls_fails(tmp_path):
    tt.save_report(tmp_path / "report.html", pipe(inner=0.4))
    header, _, rest = (tmp_path / "report.html").read_text("utf-8").partition("</header>")
    assert "1 of 1 walls pass, 1 of 2 layers pass; <b>ring/3 skin fails</b>" in header
    assert "1.358 ± 0.002 (given as 1.37)" in rest


def test_each_layer_has_a_trend_of_its_own(tmp_path, cli):
    journal, inner = tmp_path / "results.jsonl", np.linspace(0.6, 0.54, 12)
    with tt.Publisher(journal=journal) as publisher:
        for mm in inner:
            publisher.publish(pipe(inner=float(mm)))
    walls = json.loads(cli("trend", journal, "--json").out)["walls"]
    assert [(wall["name"], wall["drift"]) for wall in walls] == list(
        zip(LABELS, [None] * 3 + ["thinner"], strict=True)
    )
    assert [walls[3]["mean_mm"], walls[3]["sd_mm"]] == pytest.approx([0.57, inner.std(ddof=1)], abs=1e-4)
    assert (walls[2]["material"], walls[2]["index_range"]) == ("foam", [1.358, 1.358])
    assert "seams_mm" not in records(journal)[0]
    summarise(tmp_path, records(journal), "shift")
    assert [row["wall"] for row in table(tmp_path / "table.csv")] == LABELS * 12
    assert "ring/3 skin is getting thinner" in (tmp_path / "trend.html").read_text("utf-8")


def test_the_page_draws_the_seams_and_names_the_layer():
    pytest.importorskip("uvicorn")
    with tt.Publisher(serve=0) as publisher:
        publisher.publish(pipe(inner=0.4))
        page = get(publisher.page_url).text
    for words in (
        "<b>ring/3 skin fails</b>",
        'class="seams"',
        'class="layer" data-status="fail"',
        "foam 1.358",
    ):
        assert words in page
    assert (page.count("<article>"), "! error" in page.partition('class="legend"')[0]) == (4, False)


@pytest.mark.slow
def test_a_controller_reads_layers_and_indices(inspected):
    asyncua = pytest.importorskip("asyncua")
    names = (
        "Walls.ring.Status",
        "Layers.ring/3 skin.Status",
        "Layers.ring/3 skin.Mean",
        "Materials.foam.Index",
    )

    async def read(publisher, counter):
        async with asyncua.Client(publisher.opcua_url, timeout=60) as client, asyncio.timeout(60):
            space = await client.get_namespace_index("urn:thztomo")
            counted, *nodes = (
                client.get_node(asyncua.ua.NodeId(name, space)) for name in ("Counter", *names)
            )
            while await counted.read_value() != counter:
                await asyncio.sleep(0.01)
            found = await client.read_attributes(nodes)
            return [each.Value.Value if each.StatusCode.is_good() else each.StatusCode.name for each in found]

    with tt.Publisher(opcua=0, walls=pipe().walls) as publisher:
        assert asyncio.run(read(publisher, 0)) == ["BadWaitingForInitialData"] * 4
        publisher.publish(pipe(inner=0.4))
        assert asyncio.run(read(publisher, 1)) == [1, 2, 0.4, 1.358]
        publisher.publish(inspected)
        assert asyncio.run(read(publisher, 2)) == ["BadNoData"] * 4
