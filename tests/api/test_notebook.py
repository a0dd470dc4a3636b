from html.parser import HTMLParser

import evoka


def test_a_summary_shows_its_report_in_a_frame(tmp_path):
    summary = evoka.analyze_fwave([1.2, 0, 2.4], unit="%", subject='a"<b&amp;')
    evoka.write_report(summary, tmp_path / "a.html")
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(summary._repr_html_())
    ((tag, attributes),) = tags
    assert tag == "iframe"
    assert attributes["srcdoc"] == (tmp_path / "a.html").read_bytes().decode()
