"""Tables and figures for a paper."""

import html
import re
import string

import pytest

import lnat
from lnat.comparing.paired import BEST, TIED
from lnat.comparing.reports.typesetting import Estimate, to_latex, to_markdown
from lnat.report.content import Table

NUMBERS = Table(
    "Title",
    ["agent", "regret", "score"],
    [
        ["a-1", Estimate(-1234.56, 2.5, BEST), "-0.5 to -0.1"],
        ["b", Estimate(7, 0, TIED), "1"],
        ["c", None, "2"],
    ],
)


def compare(**keywords):
    return lnat.compare("SpareParts", "constant", horizon=20, jobs=1, progress=False, **keywords)


def labelled(label):
    return [Table("Title", ["agent", "regret"], [[label, Estimate(1, 1)]])]


def test_latex_has_booktabs_rules_equal_decimals_and_true_minus_signs():
    assert to_latex([NUMBERS]).splitlines()[4:-1] == [
        r"\begin{tabular}{l r@{}c@{}r r}",
        r"\toprule",
        r"agent & \multicolumn{3}{r}{regret} & score \\",
        r"\midrule",
        r"a-1 & \textbf{$-$1,234.6} & ${}\pm{}$ & \textbf{2.5} & $-$0.5 to $-$0.1 \\",
        r"b & \textit{7.0} & ${}\pm{}$ & \textit{0.0} & 1 \\",
        r"c &  & & & 2 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_markdown_has_the_same_numbers():
    lines = to_markdown([NUMBERS]).splitlines()[4:]
    assert [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines] == [
        ["a-1", "**−1,234.6 ± 2.5**", "−0.5 to −0.1"],
        ["b", "*7.0 ± 0.0*", "1"],
        ["c", "", "2"],
    ]


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("a_b & 5% #1 $x$", r"a\_b \& 5\% \#1 $\$$x$\$$"),
        (r"\emph{x}", r"\textbackslash{}emph\{x\}"),
        ("[1]*", "{[}1{]}{*}"),
        ("~^<>|", r"\textasciitilde{}\textasciicircum{}\textless{}\textgreater{}\textbar{}"),
        ("a---b\n\nc", "a-{}-{}-b  c"),
        ("η=0.1", r"$\eta$=0.1"),
    ],
)
def test_a_label_stays_text_in_latex(label, expected):
    assert f"\n{expected} & 1.0 &" in to_latex(labelled(label))


def test_a_label_stays_text_in_markdown():
    label = string.punctuation + " <b>*x*</b> &amp; [y](z)"
    cell = to_markdown(labelled(label)).splitlines()[4][2:].split(" | ")[0]
    assert html.unescape(re.sub(r"\\(.)", r"\1", cell)) == label
    assert not set(re.sub(r"\\.", "", cell)) & set("<>*_`[]|$~")


def test_figures_save_as_pdf_with_embedded_truetype_fonts(tmp_path):
    picture = compare(out=tmp_path).plot()
    picture.savefig(tmp_path / "mine.pdf")
    for name in ("mine.pdf", "regret.pdf"):
        content = (tmp_path / name).read_bytes()
        assert (b"/FontFile2" in content, b"/Type3" in content) == (True, False)


@pytest.mark.slow
def test_our_pdf_is_renewed_and_a_users_own_is_kept(tmp_path):
    path = tmp_path / "regret.pdf"
    compare(out=tmp_path, seeds=2)
    first = path.read_bytes()
    picture = compare(out=tmp_path, seeds=3).plot()
    assert path.read_bytes() != first
    picture.savefig(path)
    own = path.read_bytes()
    with pytest.warns(UserWarning, match=r"regret\.pdf is your own"):
        compare(out=tmp_path, seeds=3)
    assert path.read_bytes() == own
