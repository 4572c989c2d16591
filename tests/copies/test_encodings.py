"""A captured page reads as it does in a browser."""

import pytest

from tests.copies.test_capture import captured

RUSSIAN = "Совы охотятся в сумерках над лугами у реки."
JAPANESE = "フクロウは夜に狩りをする。川のそばの牧草地の上を飛びます。"
WRONG = "charset=koi8-r"


def capture_of(owner, site, content, media_type="text/html"):
    site["/"] = media_type, content
    return captured(owner, site.url).text


@pytest.mark.parametrize(
    "before",
    [
        f"<style>{'p { margin: 0 } ' * 5000}</style>",
        f'<meta name="description" content="On {WRONG}">',
        f"<script>document.write('<meta {WRONG}>')</script>",
        f"<title><meta {WRONG}></title>",
        f'<link title="<meta {WRONG}>">',
        f"<!-- <meta {WRONG}> -->",
        f"<meta data-{WRONG}>",
        '<meta charset="no such thing">',
    ],
    ids=range(8),
)
@pytest.mark.parametrize(
    "meta",
    [
        "<META Charset = 'ISO-8859-2'>",
        '<meta content="text/html;charset=latin2" http-equiv=Content-Type>',
    ],
    ids=["charset", "content"],
)
def test_only_a_real_meta_counts_however_late(owner, site, before, meta):
    page = f"{before}{meta}<p>Sýček obecný".encode("latin2")
    assert "Sýček obecný" in capture_of(owner, site, page)


@pytest.mark.parametrize(
    "header",
    ['text/html; a="; charset=koi8-r"; Charset="latin2"', "text/html;charset=l2, text/html"],
)
def test_the_headers_own_parameter_comes_first(owner, site, header):
    assert "Sýček" in capture_of(owner, site, f"<meta {WRONG}>Sýček".encode("latin2"), header)


@pytest.mark.parametrize(
    ("label", "content", "text"),
    [
        ("gb2312", b"\x80 \x95\x32\x82\x36 \xa6\xd9", "€ 𠀀 ︐"),
        ("euc-jp", b"\xad\xa1\xa1\xc1\xf9\xa1", "①～纊"),
        ("iso-2022-jp", b"\x1b$B\x2d\x21\x1b(I\x31\x1b(B", "①ｱ"),
        ("x-sjis", b"\x87\x40", "①"),
        ("big5", b"\xa3\xe1\xa1\x45\x9d\xef", "€‧嘅"),
        ("ks_c_5601-1987", b"\x8c\x63", "똠"),
        ("koi8-u", b"\xae", "ў"),
        ("us-ascii", b"\x93a\x81\x94", "“a\x81”"),
        ("x-user-defined", b"\xe4", "ä"),
        ("utf-16", "ä".encode(), "ä"),
        ("euc-jp", b"\xa4<b>\xa4\xa2", "\ufffd<b>あ"),
    ],
)
def test_the_decoders_are_those_of_the_encoding_standard(owner, site, label, content, text):
    assert f"<p>{text}<" in capture_of(owner, site, f"<meta charset={label}><p>".encode() + content)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", RUSSIAN),
        ("koi8-r", RUSSIAN),
        ("cp932", JAPANESE),
        ("euc-jp", JAPANESE),
        ("cp949", "올빼미는 해질녘에 강가의 초원 위에서 사냥을 합니다."),
        ("cp1252", "Käuze jagen größtenteils über Wiesen – « déjà vu »"),
    ],
)
def test_a_page_that_declares_nothing_is_read_by_its_bytes(owner, site, encoding, text):
    assert text in capture_of(owner, site, f"<p>{text}".encode(encoding))
