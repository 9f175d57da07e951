"""The real pages of the manual."""

from urllib.parse import urlsplit

import pytest

from ballast.gui.manual import book, topics
from ballast.gui.views.pages import PAGES


def exists(link, page=""):
    parts = urlsplit(link)
    name = parts.path or page
    if parts.fragment and name in book.pages():
        return f"{name}#{parts.fragment}" in [each.target for each in book.pages()[name].passages]
    return bool(parts.scheme) or (book.folder() / name).exists()


@pytest.mark.parametrize("name", book.pages())
def test_every_link_and_picture_exists(name):
    assert [link for link in book.pages()[name].links if not exists(link, name)] == []


def test_the_contents_list_every_page():
    listed = {urlsplit(link).path for link in book.pages()[book.CONTENTS].links}
    assert set(book.pages()) - listed == {book.CONTENTS}


def test_f1_has_a_page_for_every_part_of_the_window():
    targets = [topics.AT_THE_START, topics.OTHERWISE, *topics.TOPICS.values()]
    assert [target for target in targets if not exists(target)] == []
    assert {title for title, tab in topics.TOPICS if not tab} == set(PAGES)
