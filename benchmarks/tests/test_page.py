import html
import json
import os
import re
import shutil
import unittest

from .support import SAFE, UNSAFE, InFolder

NAME = "<img src=x onerror=document.title=1>.c"

# Uses the page as a reader would, and writes down what it shows.
READER = """
<pre id="seen"></pre>
<script>{
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const shown = () => all(".runs tbody tr:not([hidden])").map((row) => row.cells[0].textContent);
const enter = (id, value, event) => {
  one(id).value = value;
  one(id).dispatchEvent(new Event(event));
};
const seen = { start: shown(), outside: all("img, [src], [href]").length };
one(".runs thead button").click();
one(".runs thead button").click();
seen.descending = shown();
enter("#filter", "FALSE", "input");
seen.filtered = shown();
enter("#filter", "", "input");
enter("#show", "unsolved", "change");
seen.unsolved = shown();
all(".points circle")[1].dispatchEvent(new Event("click"));
seen.clicked = shown();
enter("#y", one("#x").value, "change");
seen.axis = one("#scatter .y text").textContent;
const sum = (point) => Math.round(point.cx.baseVal.value + point.cy.baseVal.value);
seen.diagonals = new Set(all(".points circle").map(sum)).size;
HTMLAnchorElement.prototype.click = function () {
  const svg = new DOMParser().parseFromString(
    decodeURIComponent(this.href.split(",")[1]), "image/svg+xml");
  seen.saved = [this.download, svg.querySelectorAll(".points circle").length];
};
one("#scatter .save").click();
one("#seen").textContent = JSON.stringify(seen);
}</script>
"""


@unittest.skipUnless(shutil.which("chromium"), "chromium is not installed")
class Page(InFolder):
    def test_sorting_filtering_and_plots(self):
        programs = {NAME: SAFE, "t9.c": UNSAFE, "t10.c": "int main( {"}
        for name, text in programs.items():
            self.write(name, text)
        self.compare("--config=sbe-cartesian", "--config=lbe-boolean", "--output=out", *programs)
        self.write("page.html", self.read("out/index.html").replace("</body>", f"{READER}</body>"))
        document = self.execute(
            *["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"],
            *["--disable-background-networking", "--disable-component-update", "--disable-sync"],
            *(["--no-sandbox"] if os.geteuid() == 0 else []),
            f"--user-data-dir={self.folder / 'profile'}",
            "--dump-dom",
            (self.folder / "page.html").as_uri(),
        )
        seen = re.search('<pre id="seen">(.*?)</pre>', document)[1]
        self.assertEqual(
            json.loads(html.unescape(seen)),
            {
                "start": [NAME, "t9.c", "t10.c"],
                "outside": 0,
                "descending": ["t10.c", "t9.c", NAME],
                "filtered": ["t9.c"],
                "unsolved": ["t10.c"],
                "clicked": ["t9.c"],
                "axis": "sbe-cartesian: CPU time (s)",
                "diagonals": 1,
                "saved": ["scatter.svg", 3],
            },
        )
