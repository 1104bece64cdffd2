"""Plant and study files as word processors and spreadsheets leave them."""

import re

import pytest

from heatbid import InputError, load_plant
from tests.builders import HVIDE_SANDE_TOML, hvide_sande, write_study
from tests.study_files.loading import cases_of


@pytest.fixture
def plant(tmp_path):
    def load(text):
        (path := tmp_path / "plant.toml").write_text(text, "utf-8")
        return load_plant(path)

    return load


@pytest.mark.parametrize("mark", ".,")
def test_every_number_may_be_in_quotes(plant, mark):
    def in_quotes(number):
        # 1,234 may be a thousand and more, so a fourth decimal is added.
        return f'= "{number[1]}{mark}{number[2] or "":0<4}"' if number[2] else f'= "{number[1]}"'

    text, count = re.subn(r"= ([\d_]+)(?:\.(\d+))?", in_quotes, HVIDE_SANDE_TOML)
    assert count > 20
    assert plant(text) == hvide_sande()


def test_digits_stay_a_name_where_they_name_something(plant):
    text = HVIDE_SANDE_TOML.replace("ST1", "1") + "\n[tariffs.2026]\nper_mwh = 5\n"
    found = plant(re.sub(r"cost_per_mwh_power = \S+", 'cost_per_mwh_power = "2026"', text))
    assert (found.units["CHP1"].feeds, found.units["EB"].cost_per_mwh_power) == (("1",), "2026")


def test_a_no_break_space_is_a_space(plant):
    spaced = HVIDE_SANDE_TOML.replace("storages.ST1", 'storages."Tank 1"').replace("ST1", "Tank 1")
    assert plant(spaced.replace(" ", "\xa0")) == plant(spaced)
    assert plant(spaced.replace('"Tank 1"]', '"Tank\u202f1\xa0"]', 1)) == plant(spaced)


def test_a_study_s_numbers_may_be_in_quotes_and_its_files_keep_their_names(tmp_path):
    study = write_study(tmp_path)
    (tmp_path / "series.csv").rename(tmp_path / "my\xa0series.csv")
    text = study.read_text().replace("series.csv", "my\xa0series.csv")
    study.write_text(text.replace('"steps" = 3', '"steps" = "4"\nbalancing = "false"'), "utf-8")
    method = cases_of(study)[0].settings.method
    assert (method.steps, method.balancing) == (4, False)


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "a = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a" ', "'a'"])
def test_an_endless_key_is_refused_before_it_is_parsed(plant, form, part):
    with pytest.raises(InputError, match="nested more than 20 deep"):
        plant(form.format(".".join([part] * 50_000)))


def test_dots_in_text_are_no_key(plant):
    dots = ".".join("a" * 40)
    assert plant(f'# {dots}\nname = """{dots}"""\ncurrency = "DKK"').name == dots
