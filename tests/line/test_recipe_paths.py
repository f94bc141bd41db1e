"""Paths in a recipe, as people on Windows write them."""

import pytest

import thztomo as tt
from thztomo.line.recipe import read_recipe


@pytest.mark.parametrize("name", [r"C:\Users\me\part.dxf", r"D:\parts\a.dxf", r"drawings\tube.dxf"])
def test_backslashes_need_single_quotes_and_the_error_says_so(tmp_path, name):
    (path := tmp_path / "recipe.toml").write_text(f'drawing = "{name}"')
    with pytest.raises(tt.InputError, match="single quotes"):
        read_recipe(path)
    path.write_text(f"drawing = '{name}'")
    assert read_recipe(path)["drawing"] == tmp_path / name
