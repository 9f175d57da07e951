import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.files import delimited
from ballast.model.files.stream import NumberStream
from ballast.model.files.text import decode

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "Id,Name,Par\n1,Crédit Agricole,€ 5\n2,“Gold” plan,£7\n",
        "Id;Coupon;Par\n1;5½%;$5\n2;#N/A;(1,234)\n3;4½%;---\n",
        "0.0367,0.0371,-1.5e-05\r\n" * 40,
        "Policy,Account value\nA,€100\nB,€250\n",
        "Numéro;Épargne\nA0,£7\nA1,£7\n",
    ],
)
def test_a_table_comes_back_from_each_encoding(text, encoding):
    assert decode(text.encode(encoding), "a.csv").text == text


def test_bytes_that_fit_no_encoding_are_refused():
    with pytest.raises(InputError, match=r"a\.csv: is not text in UTF-8, .* or Windows-1252"):
        decode(b"a,b\n\x81\x8d\x90", "a.csv")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("sample_bytes", range(200, 240, 4))
def test_a_streamed_file_is_read_wherever_its_sample_ends(
    tmp_path, monkeypatch, encoding, sample_bytes
):
    monkeypatch.setattr(delimited, "SAMPLE_BYTES", sample_bytes)
    text = "Année,Taux\n" + "".join(f"{k},€{k}\n" for k in range(99))
    (tmp_path / "a.csv").write_text(text, encoding)
    (chunk,) = NumberStream(tmp_path / "a.csv", {}).chunks(["Année", "Taux"], SILENT)
    assert chunk.values.tolist() == [[k, k] for k in range(99)]
