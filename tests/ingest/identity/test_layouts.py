"""Trees of files, and the stock, year and role that each file should be given."""

import pytest

from tests.ingest.identity.invented import report, settled, table
from tests.ingest.reading import write

# A line is a file, or a folder that holds Report.sso; its stock; its year; and any other role
# than assessment. The first line names the input folder, and says whether catches are needed.
LAYOUTS = """
in
cod/2023/models/5.09_no_extra_se | cod | 2023
cod/2017/models/1.01 | cod | 2017
aaa/2017/Model_1 | aaa | 2017
aaa/2023/forecast_buffer | aaa | 2023
bbb/2019/Model_1 | bbb | 2019

in
2019/cod/Model19_12 | cod | 2019
2021/cod/Model21_1 | cod | 2021
2019/aaa/Model19_12 | aaa | 2019
2021/aaa | aaa | 2021

in
sardine/model/ss3 | sardine | 2023
sardine/model/ss3/retrospectives/retro0 | sardine | 2023 | peel
sardine/model/ss3/retrospectives/retro-1 | sardine | 2023 | peel
sardine/model/ss3/jitter/3 | sardine | 2023 | sensitivity
sardine/model/ss3/francis | sardine | 2023 | sensitivity
sardine/model/profile_M/0.2 | sardine | 2023 | sensitivity

in
aaa/2023/base | aaa | 2023
aaa/2023/francis | aaa | 2023 | sensitivity
aaa/2023/base_low_M | aaa | 2023 | sensitivity
aaa/2023/sensitivities/hake_predation | aaa | 2023 | sensitivity
aaa/2023/sensitivities/base | aaa | 2023 | sensitivity
aaa/2023/bridging/2019_base | aaa | 2023 | sensitivity
aaa/2019/francis | aaa | 2019

in
aaa/2019/francis | aaa | 2019
aaa/2023/dirichlet | aaa | 2023
bbb/2019/francis | bbb | 2019
bbb/2023/francis | bbb | 2023

in
NWFSC/2019/BOCA | BOCA | 2019
NWFSC/2021/BOCA | BOCA | 2021
NWFSC/2019/WDOW | WDOW | 2019
AFSC/2019/cod | cod | 2019
AFSC/2021/pollock | pollock | 2021

in
rockfish/BOCA 2009.sso | BOCA | 2009
rockfish/canary/2019 | canary | 2019
sole/dover/2019 | dover | 2019
sole/rex/2021 | rex | 2021
rockfish/2019/POP | POP | 2019
rockfish/2021/DBRK | DBRK | 2021

in
GOA/cod/2019 | GOA cod | 2019
BSAI/cod/2021 | BSAI cod | 2021
hake/north/2019 | hake north | 2019
hake/2019/south | south | 2019
ling/north/2021 | ling north | 2021

in
old/cod/2015 | cod | 2015
from_jim/Cod/2019 | cod | 2019
cod_2023.sso | cod | 2023

aaa
2017 | aaa | 2017
2021 update | aaa | 2021 | update
2023/francis | aaa | 2023
2023/francis/retro/2018 | aaa | 2023 | peel

cod
2017/francis | cod | 2017
2023/5.01_update_catch | cod | 2023

aaa, by catches
2017/francis | aaa | 2017
2023/dirichlet | aaa | 2023

in, by catches
lab/2019/aaa | aaa | 2019
lab/2021/bbb | bbb | 2021
one/ccc/2019 | one ccc | 2019
two/ccc/2021 | two ccc | 2021

in
cod/2017_benchmark | cod | 2017
cod/2019.MT.ASAP | cod | 2019
cod/2021_wgnssk | cod | 2021
cod/2023/pre_STAR_base | cod | 2023 | sensitivity
cod/2023/post_STAR_base | cod | 2023
hake/2019 | hake | 2019 | sensitivity
hake/2019/final | hake | 2019
2019_aaa | aaa | 2019
2019_bbb | bbb | 2019

in, by catches
cod/wg_2017 | cod | 2017
cod/wg_2019 | cod | 2019
cod/2021 | cod | 2021
flounder/winter_2019 | winter | 2019
flounder/summer_2021 | summer | 2021

in
retrospective study/aaa/2015 | aaa | 2015
retrospective study/aaa/2019 | aaa | 2019
retrospective study/aaa/2019/retro-1 | aaa | 2019 | peel

in
review 2030/aaa/2019 | aaa | 2019
001/2019 | 001 | 2019
02_bbb/2019/run 2020-01-15 | 02_bbb | 2019
petrale/models/2023.a050.003_FIMS_case-study_wtatage | petrale | 2023

in
cod_2015-06-30.csv | cod | 2015
cod 2017-18.csv | cod | 2017
cod_2019_final.csv | cod | 2019
cod_2019.csv | cod | 2019 | sensitivity
Cod (2021) v2.csv | cod | 2021
cod_12March2022.csv | cod | 2022
final_cod_2023.csv | cod | 2023
cod_2023_retro1.csv | cod | 2023 | peel
cod_sens_high_M_2023.csv | cod | 2023 | sensitivity

in
aaa_ssb_2019.csv | aaa_ssb | 2019
aaa_ssb_2021.csv | aaa_ssb | 2021
fall run chinook 2019.csv | fall run chinook | 2019
bbb/2019/ssb.csv | bbb | 2019
bbb/2021/output/summary.csv | bbb | 2021
2019/ccc.csv | ccc | 2019
ddd_2019.csv | ddd | 2019
ddd_2019_lowM.csv | ddd | 2019 | sensitivity

in
cod_2019_north.sso | cod north | 2019
cod_2019_south.sso | cod south | 2019
aaa_2019_5Z.sso | aaa 5Z | 2019
cod.27.7e-k_2019.sso | cod.27.7e-k | 2019
stock_1_2019.sso | stock_1 | 2019
stock_2_2019.sso | stock_2 | 2019
New England hake 2019.sso | New England hake | 2019
high seas mackerel 2019.sso | high seas mackerel | 2019
winter flounder 2019.sso | winter flounder | 2019
POP_ 2011.sso | POP | 2011

in
sam/2017/Model_1 | sam | 2017
sam/2023/francis | sam | 2023
sam/2023/jitter/1 | sam | 2023 | sensitivity
m1_2019.sso | m1 | 2019
old wife/2019 | old wife | 2019
reference stock/2017/francis | reference stock | 2017
reference stock/2021/wombat | reference stock | 2021
vermilion rockfish/2017/francis | vermilion rockfish | 2017
vermilion rockfish/2021/wombat | vermilion rockfish | 2021

in
sam_2017.csv | sam | 2017
sam_2023.csv | sam | 2023
m1_2019.csv | m1 | 2019
m1_2021.csv | m1 | 2021

aaa
2015/m1 | aaa | 2015
2017/m2 | aaa | 2017
2019/m1 | aaa | 2019
2021/m2 | aaa | 2021
2023/run_a | aaa | 2023
2025/modelB | aaa | 2025

in
2017/high seas murk | high seas murk | 2017
2019/high seas murk | high seas murk | 2019
2017/aaa | aaa | 2017
2019/aaa | aaa | 2019

m1
2017 | m1 | 2017
2023/base | m1 | 2023

cod
sam_2017.csv | cod | 2017
sam_2023.csv | cod | 2023

in
cod/2019/base | cod | 2019
cod/2019/base_francis | cod | 2019 | sensitivity
cod/2017/mcmc | cod | 2017
cod/2023/MCMC/chain1 | cod | 2023 | sensitivity
cod/2019/shrimp_bycatch | cod | 2019 | sensitivity
cod/2023/Model_1 | cod | 2023
cod/2023/Model_1_lowM | cod | 2023 | sensitivity
aaa/2017/mgmt | aaa | 2017
aaa/2023/mgmt | aaa | 2023

in
goa_pop/2021/mgmt/2020.1/goa_pop.sso | goa_pop | 2021
goa_pop/2023/mgmt/2020.1-2023 | goa_pop | 2023

in, by catches
quillback/2015/smith | quillback | 2015
quillback/2019/smith | quillback | 2019
quillback/2021/jones | quillback | 2021
quillback/2023/jones | quillback | 2023

in
Outer/2015/results/stockSummaryTable.csv | Outer | 2015
Outer/2019/results/stockSummaryTable.csv | Outer | 2019
VIx/2017/results/stockSummaryTable.csv | VIx | 2017
dab/2017/stock.csv | dab | 2017

in
cod17.sso | cod | 2017
cod23.sso | cod | 2023
sp21/2017 | sp21 | 2017
sp22/2023 | sp22 | 2023
hake_spring_2017.sso | hake | 2017
hake_2023.sso | hake | 2023
"""


def cases():
    for layout in LAYOUTS.strip().split("\n\n"):
        title, *lines = layout.splitlines()
        root, _, needs_catches = title.partition(", ")
        rows = [[cell.strip() for cell in line.split("|")] for line in lines]
        for catches in (True,) if needs_catches else (True, False):
            yield pytest.param(root, rows, catches, id=f"{rows[0][0]}, catches={catches}")


@pytest.mark.parametrize(("root", "rows", "catches"), list(cases()))
def test_layout(tmp_path, root, rows, catches):
    files, expected = {}, {}
    for path, stock, year, *role in rows:
        name = path if path.endswith((".sso", ".csv")) else f"{path}/Report.sso"
        end = int(year) - 1
        is_table = name.endswith(".csv")
        files[name] = (
            table(stock, end, path) if is_table else report(stock, end, path, None, catches)
        )
        expected[name] = (stock, int(year), role[0] if role else "assessment")
    write(tmp_path / root, files)
    found, problems = settled(tmp_path / root)
    assert not problems
    assert found == expected


@pytest.mark.parametrize(
    "inputs",
    [
        ["work"],
        ["work/aaa", "work/bbb"],
        ["work/aaa/2017", "work/aaa/2023", "work/bbb/2019/Model_1"],
        ["work/aaa/2017/base/Report.sso", "work/aaa/2023/models/5.09_extra/Report.sso", "work/bbb"],
    ],
)
def test_however_the_inputs_are_given(tmp_path, inputs):
    runs = {"aaa/2017/base": 2016, "aaa/2023/models/5.09_extra": 2022, "bbb/2019/Model_1": 2018}
    write(tmp_path, {f"work/{at}/Report.sso": report(at[:3], end) for at, end in runs.items()})
    found, problems = settled(*(tmp_path / path for path in inputs))
    assert sorted(it[:2] for it in found.values()) == [("aaa", 2017), ("aaa", 2023), ("bbb", 2019)]
    assert not problems


@pytest.mark.parametrize("given", ["", "/Report.sso"])
def test_one_run_is_named_from_above_the_input(tmp_path, given):
    write(tmp_path, {"aaa/2024/models/5.09_extra/Report.sso": report("aaa", 2022)})
    found, _ = settled(tmp_path / f"aaa/2024/models/5.09_extra{given}")
    assert found == {"Report.sso": ("aaa", 2024, "assessment")}


def test_peels_and_old_models_are_told_by_where_their_data_end(tmp_path):
    ends = {
        "2017/m1": 2016,
        "2023/m2": 2022,
        "2023/a": 2021,
        "2023/b": 2020,
        "2023/2017_base": 2016,
    }
    write(tmp_path, {f"cod/{at}/ssb.csv": table("cod", end, at) for at, end in ends.items()})
    found, problems = settled(tmp_path / "cod")
    roles = [found[f"{at}/ssb.csv"][2] for at in ends]
    assert not problems
    assert roles == ["assessment", "assessment", "peel", "peel", "sensitivity"]


@pytest.mark.parametrize("peel", ["minus{n}", "back/{n}", "to{end}", "base/-{n}"])
def test_peels_are_told_by_their_numbers(tmp_path, peel):
    ends = {"2017/murk": 2016, "2023/murk/base": 2022}
    ends |= {f"2023/murk/{peel}".format(n=n, end=2022 - n): 2022 - n for n in (1, 2)}
    write(tmp_path / "in", {f"{at}/ssb.csv": table("murk", end) for at, end in ends.items()})
    found, problems = settled(tmp_path / "in")
    assert not problems
    assert [found[f"{at}/ssb.csv"] for at in ends][1:] == [
        ("murk", 2023, role) for role in ("assessment", "peel", "peel")
    ]


def test_a_deep_file_given_by_itself_keeps_its_stock(tmp_path):
    runs = {"aaa/2017/base": 2016, "aaa/2023/models/ss3/base/more/output": 2022, "bbb/2019": 2018}
    write(tmp_path, {f"{at}/Report.sso": report(at[:3], end) for at, end in runs.items()})
    found, _ = settled(*tmp_path.rglob("Report.sso"))
    assert sorted(it[:2] for it in found.values()) == [("aaa", 2017), ("aaa", 2023), ("bbb", 2019)]
