import codecs
import gzip
import random
import re
import warnings

import pytest

import benson
from tests.formats.samples import COMMENT_MARKS, SAMPLES, data_in, saved

VARIANTS = {
    "bom": lambda text, _: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text, _: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text, _: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text, _: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-32": lambda text, _: text.encode("utf-32"),
    "crlf": lambda text, _: text.replace("\n", "\r\n"),
    "cr": lambda text, _: text.replace("\n", "\r"),
    "tabs": lambda text, _: text.replace(" ", "\t"),
    "no-break spaces": lambda text, _: text.replace(" ", "\u00a0"),
    "blank lines": lambda text, _: "\n \n" + text.replace("\n", "\n\n\t\n"),
    "padded lines": lambda text, _: "  " + text.replace("\n", "  \n  "),
    "no indentation": lambda text, _: re.sub(r"\n +", "\n", text),
    "upper case": lambda text, _: text.upper(),
    "lower case": lambda text, _: text.lower(),
    "utf-8 comment": lambda text, mark: f"{mark} Löhne ≤ 日本\n{text}{mark} é\n",
    "latin-1 comment": lambda text, mark: f"{mark} Weißing\n{text}".encode("latin-1"),
    "comments throughout": lambda text, mark: text.replace("\n", f"\n{mark} 1 2 end\n"),
    "no final line end": lambda text, _: text.rstrip(),
    "DOS end mark": lambda text, _: text + "\x1a",
    "fortran": lambda text, _: text.replace("2.5e-01", "2.5D-01").replace("1.5", "0.15d+01"),
    "typographic minus": lambda text, _: text.replace(" -", " \u2212"),
    "gzip": lambda text, _: gzip.compress(text.encode()),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("suffix", SAMPLES)
def test_a_variant_reads_as_the_clean_file(tmp_path, suffix, variant):
    changed = VARIANTS[variant](SAMPLES[suffix], COMMENT_MARKS[suffix])
    clean = data_in(saved(tmp_path, f"clean{suffix}", SAMPLES[suffix]))
    assert data_in(saved(tmp_path, f"changed{suffix}", changed)) == clean


@pytest.mark.parametrize("suffix", SAMPLES)
def test_every_truncation_is_refused(tmp_path, suffix):
    text = SAMPLES[suffix].rstrip()
    for length in range(len(text)):
        with pytest.raises(benson.FormatError):
            data_in(saved(tmp_path, f"cut{suffix}", text[:length]))


@pytest.mark.parametrize("suffix", SAMPLES)
def test_every_decimal_comma_is_refused_at_its_line(tmp_path, suffix):
    text = SAMPLES[suffix]
    for point in re.finditer(r"\.", text):
        changed = text[: point.start()] + "," + text[point.end() :]
        with pytest.raises(benson.FormatError, match="decimal point") as caught:
            data_in(saved(tmp_path, f"comma{suffix}", changed))
        assert caught.value.line == text.count("\n", 0, point.start()) + 1


def mutated(text, rng):
    odd = ["0", "-1", "99", "1e999", "nan", "inf", "-inf", "1/0", "9" * 400, "1_0", "-", "é", "e"]
    pieces = re.split(r"(\s+)", text) if rng.random() < 0.7 else text.splitlines(keepends=True)
    for _ in range(rng.randint(1, 3)):
        k = rng.randrange(len(pieces))
        cut = rng.randint(0, len(pieces[k]))
        stray = pieces[k][:cut] + chr(rng.randrange(256)) + pieces[k][cut + 1 :]
        pieces[k] = rng.choice(["", pieces[k] * 2, rng.choice(pieces), rng.choice(odd), stray])
    return "".join(pieces).encode(rng.choice(["utf-8", "latin-1"]))


@pytest.mark.parametrize("suffix", SAMPLES)
def test_a_mutated_file_is_read_or_cleanly_refused(tmp_path, suffix):
    rng, refused = random.Random(suffix), 0
    for _ in range(300):
        path = saved(tmp_path, f"mutant{suffix}", mutated(SAMPLES[suffix], rng))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", benson.FormatWarning)
            try:
                assert "nan" not in str(data_in(path))
            except benson.FormatError as error:
                assert str(error).startswith(str(path)) and len(error.reason) < 300
                refused += 1
    assert 150 < refused < 300
