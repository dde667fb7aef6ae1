"""What a page gets wrong: text that is cut off or left in English, and barriers that axe finds."""

import re
from functools import cache

from axe_playwright_python.sync_playwright import Axe

from tests.tools import catalogue

_CUT_OFF = """() => {
  const faults = [];
  const isSeen = node => node.checkVisibility({visibilityProperty: true, opacityProperty: true})
    && node.getBoundingClientRect().width > 1
    && !node.closest('.leaflet-pane, .stDataFrame, [aria-hidden=true]:not(g), .stElementToolbar');
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const [text, range] = [texts.currentNode, document.createRange()];
    if (!text.data.trim() || !isSeen(text.parentElement)) continue;
    range.selectNode(text);
    const box = range.getBoundingClientRect();
    let fits = box.left >= 0 && box.right <= innerWidth + 1;
    if (text.parentElement.closest('svg') && text.data.endsWith('…')) fits = false;
    for (let node = text.parentElement; node !== document.body; node = node.parentElement) {
      const [style, frame] = [getComputedStyle(node), node.getBoundingClientRect()];
      if (style.overflowX !== 'visible' || node.matches('.hr-figure, button')) {
        fits &&= box.left >= frame.left - 2 && box.right <= frame.right + 2;
      }
      if (style.overflowY === 'hidden') {
        fits &&= box.top >= frame.top - 4 && box.bottom <= frame.bottom + 4;
      }
      if (style.position === 'fixed' || style.overflowY === 'auto') break;
    }
    if (!fits) faults.push(text.data);
  }
  const pen = document.createElement('canvas').getContext('2d');
  for (const input of document.querySelectorAll('input:is([role=combobox], [type=number])')) {
    const {font, paddingLeft, paddingRight} = getComputedStyle(input);
    const text = input.value || input.placeholder;
    pen.font = font;
    const room = input.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
    if (isSeen(input) && pen.measureText(text).width > room + 1) faults.push(text);
  }
  const floating = [...document.querySelectorAll(`.legend, .hint, .search, .player, .log, .online,
    [data-testid=stTopNavLink], .st-key-scenario-bar`)].filter(isSeen);
  floating.forEach((one, number) => floating.slice(number + 1).forEach(other => {
    const [a, b] = [one, other].map(node => node.getBoundingClientRect());
    if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom) {
      faults.push(`${one.className} covers ${other.className}`);
    }
  }));
  return faults;
}"""
_OUR_MARKUP = '[class^="hr-"]'
_WORD = re.compile(r"[^\W\d_]{3,}")


def cut_off(visitor):
    return [fault for frame in visitor.page.frames for fault in frame.evaluate(_CUT_OFF)]


def spare_height_px(visitor):
    """Under the page's last line. Below 0, the page must be scrolled."""
    return visitor.page.evaluate(
        "innerHeight - document.querySelector('.st-key-page').lastElementChild"
        ".getBoundingClientRect().bottom"
    )


@cache
def _english_only(language):
    english = set()
    other = set()
    for message in catalogue.read(language):
        for words, text in ((english, message.id), (other, message.string)):
            words.update(_WORD.findall(re.sub(r"{.*?}|--\S+", "", str(text)).lower()))
    return english - other


def english_words(text, language="nl"):
    """Names with an underscore are those of icons and parameters."""
    return set(_WORD.findall(re.sub(r"\w+_\w+", "", text.lower()))) & _english_only(language)


def serious_barriers(visitor):
    """In our own markup, which is all of the map's frame. Streamlit's widgets are its own."""
    found = []
    for frame in visitor.page.frames:
        context = _OUR_MARKUP if frame == visitor.page.main_frame else None
        report = Axe().run(frame, context, {"resultTypes": ["violations"], "iframes": False})
        found += [
            (rule["id"], node["html"])
            for rule in report.response["violations"]
            if rule["impact"] in ("serious", "critical")
            for node in rule["nodes"]
        ]
    return found
