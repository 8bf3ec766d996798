import pytest
from elsa_layout import (
    CORE,
    EDITIONS,
    FINANCIAL,
    cleaned,
    core,
    download,
    financial,
    is_as_worked_out,
    offered,
    write,
)

from ineq_lib import InputError


def test_the_latest_version_is_read_among_editions_and_other_waves(tmp_path):
    wrong = core().assign(IaSavA=1)
    for edition in EDITIONS:
        download(tmp_path / "a b" / "c", edition)
    for name in (
        "wave_9_elsa_data_eul_v1.dta",
        "wave_9_elsa_data_eul_v3_edited.dta",
        f"._{CORE}.dta",
        "wave_10_elsa_data_eul_v4.dta",
    ):
        write(wrong, tmp_path / name)
    (tmp_path / "a b" / "loop").symlink_to(tmp_path)
    sample = cleaned(tmp_path)
    assert is_as_worked_out(sample)
    assert [file["name"] for file in sample.inputs] == [f"{CORE}.dta", f"{FINANCIAL}.dta"]
    assert "Of 4 copies of the core file" in str(sample)


def test_a_version_can_be_asked_for_by_name(tmp_path):
    download(tmp_path, people=core().assign(IaSavA=1))
    write(core(), tmp_path / "wave_9_elsa_data_eul_v1.sav")
    assert is_as_worked_out(cleaned(tmp_path, "files.core=wave_9_elsa_data_eul_v1"))


def test_letter_case_of_file_names_and_a_relative_folder(tmp_path, monkeypatch):
    write(core(), tmp_path / f"{CORE}.dta".upper())
    write(financial(), tmp_path / f"{FINANCIAL.title()}_v2.SAV")
    monkeypatch.chdir(tmp_path)
    assert is_as_worked_out(cleaned("."))


@pytest.mark.parametrize(
    ("wave", "names"),
    [
        (1, ("wave_1_core_data_v3", "wave_1_financial_derived_variables")),
        (8, ("wave_8_elsa_data_eul_v2", "wave_8_elsa_financial_dvs_eul_v1")),
        (11, ("wave_11_elsa_data_eul", "wave_11_financial_derived_variables")),
    ],
)
def test_other_waves_borrow_wave_9s_names_and_say_so(tmp_path, wave, names):
    write(core().rename(columns={"w9xwgt": "wxwgt"}), tmp_path / f"{names[0]}.tab")
    write(financial(), tmp_path / f"{names[1]}.tab")
    sample = cleaned(tmp_path, wave=wave)
    assert is_as_worked_out(sample)
    assert not sample.paper_settings
    assert "unconfirmed names in the data dictionary: indager, iapid" in str(sample)
    with pytest.raises(InputError, match=r"does not set variables\.weight.*wxwgt"):
        cleaned(tmp_path, wave=wave, weights=True)


def test_a_wrong_folder_says_what_to_do(tmp_path):
    with pytest.raises(InputError, match=r"no such folder.*unzipped download"):
        cleaned(tmp_path / "absent")
    with pytest.raises(InputError, match=r"no wave_9_elsa_data_eul file.*UKDA-5050-stata"):
        cleaned(tmp_path)
    (tmp_path / "5050stata.zip").touch()
    with pytest.raises(InputError, match=r"Unzip 5050stata\.zip"):
        cleaned(tmp_path)
    with pytest.raises(InputError, match="this is a file"):
        cleaned(tmp_path / "5050stata.zip")
    write(core(), tmp_path / "my_wave_9.tab")
    write(financial(), tmp_path / f"{FINANCIAL}.tab")
    with pytest.raises(InputError, match=r"nearest names.*my_wave_9.*--wave N") as error:
        cleaned(tmp_path)
    assert is_as_worked_out(cleaned(tmp_path, offered(error)[0].replace("NAME", "my_wave_9")))


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize("kept", [0, 0.97])
def test_a_truncated_file_is_refused(tmp_path, edition, kept):
    [path] = download(tmp_path, edition).rglob(f"{CORE}.*")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match="Unzip the download again"):
        cleaned(tmp_path)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_formats_with_bad_bytes_in_labels_and_text(tmp_path, version):
    [path] = download(tmp_path, "dta").rglob(f"{CORE}.*")
    people = core().assign(iasanote="QQQQ")
    labels = {"IaSavA": "Savings in QQQQ"}
    people.to_stata(path, write_index=False, version=version, variable_labels=labels)
    path.write_bytes(path.read_bytes().replace(b"QQQQ", b"\xa3\x81\x9d\xff"))
    assert is_as_worked_out(cleaned(tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tab_files_in_any_encoding_with_stray_quotes(tmp_path, encoding):
    people = core().assign(note="QQ")
    [path] = download(tmp_path, people=people).rglob(f"{CORE}.*")
    path.write_text(path.read_text().replace("QQ", '"\N{POUND SIGN}5'), encoding=encoding)
    assert is_as_worked_out(cleaned(tmp_path))


def test_labels_in_place_of_codes_are_refused(tmp_path):
    download(
        tmp_path, people=core().astype({"IaSavA": object}).replace({"IaSavA": {-9: "Refusal"}})
    )
    with pytest.raises(InputError, match="iasava holds text, first in row 6"):
        cleaned(tmp_path)


def test_two_names_that_differ_only_in_case_are_not_guessed_between(tmp_path):
    with pytest.raises(InputError, match="only in letter case"):
        cleaned(download(tmp_path, "dta", core().assign(iasava=1)))
