from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from elsa_layout import cleaned, download

from ineq_lib import InputError
from ineq_lib.exhibits.waves import bootstrap_waves, wave_specs


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three waves in which half have 10 and half a value in an interval."""
    template = cleaned(download(tmp_path_factory.mktemp("elsa")))
    samples = []
    for wave, (low, high) in {3: (20, 30), 4: (70, 90), 6: (40, 90)}.items():
        rows = pd.DataFrame(
            {"low": [10, low] * 1000, "high": [10, high] * 1000, "weight": 1, "open_top": 0}
        )
        label = f"Synthetic stand-in for ELSA wave {wave}"
        samples.append(
            replace(template, source="synthetic", label=label, wave=wave, measures={"narrow": rows})
        )
    return bootstrap_waves(samples, "narrow", n_resamples=39, seed=0)


def test_levels_and_changes(study):
    levels, changes = study.levels(), study.changes()
    # With equal halves at 10 and y, the Gini is (y - 10) / (2 (y + 10)).
    assert levels["lower"].tolist() == pytest.approx([1 / 6, 3 / 8, 3 / 10])
    assert np.all((levels["ci_low"] < levels["lower"]) & (levels["upper"] < levels["ci_high"]))
    assert changes["lower"].to_numpy() == pytest.approx(
        levels["lower"][1:].to_numpy() - levels["upper"][:-1].to_numpy()
    )
    assert changes[["from", "to", "direction"]].to_numpy().tolist() == [
        [3, 4, "rose"],
        [4, 6, "not established"],
    ]


def test_synthetic_exhibits_say_so_in_name_and_on_their_face(study, tmp_path):
    [axes] = study.save(tmp_path).axes
    assert axes.get_title("left") == "Synthetic stand-in for ELSA: narrow savings"
    files = sorted((tmp_path / "figures").iterdir())
    assert [path.name.partition("_")[0] for path in files] == ["synthetic"] * 4
    changes = (tmp_path / "figures/synthetic_wave_changes.csv").read_text()
    assert "Synthetic" in changes
    assert "independent samples" in changes


def test_waves_are_numbers_or_spec_files_in_order_of_time(tmp_path):
    (tmp_path / "mine.toml").write_text("format_version = 1\nextends = 8")
    specs = wave_specs(f"10, {tmp_path / 'mine.toml'},2", "narrow", "sample.ages=60-70")
    assert [part.key for part in specs[0].components] == ["savings"]
    assert [(spec.wave, spec.sample.ages) for spec in specs] == [(n, (60, 70)) for n in (2, 8, 10)]


@pytest.mark.parametrize("waves", ["9", [9, 9], ""])
def test_a_comparison_needs_two_different_waves(waves):
    with pytest.raises(InputError, match="two or more different waves"):
        wave_specs(waves)
