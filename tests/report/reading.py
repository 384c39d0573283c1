"""Reads a page back with no browser: its words, and its figures as numbers on their own axes."""

import json
import re

import lxml.html
import numpy as np
import pandas as pd

import ropedata
from ropedata.report import write_report

MARKUP = "<b>R&1</b> $x_"
REMARK = "</script><!-- <img src=x onerror=alert(1)> 'wet' & \"cold\""
LONG_NAME = "Hauptfoerderschacht_Nordwest_Oberseil_2025_Ersatz"


def page_of(release, folder, *subjects):
    store = ropedata.open_store(release.path.parents[1])
    write_report(store, release, folder / "page.html", subjects)
    return Page(folder / "page.html")


def words(element):
    parts = element.xpath(".//text()[not(parent::script or parent::style)]")
    return " ".join(" ".join(parts).split())


def day_numbers(times):
    """As on a figure's axis of dates."""
    elapsed = pd.DatetimeIndex(times).tz_localize(None) - pd.Timestamp(0)
    return (elapsed / pd.Timedelta(days=1)).to_numpy()


class Page:
    def __init__(self, path):
        self.path, self.root = path, lxml.html.fromstring(path.read_text("utf-8"))
        self.titles = self.root.xpath("//*[@id='figures']//figure/@aria-label")

    def text(self, xpath="//body", **values):
        return " ".join(map(words, self.root.xpath(xpath, **values)))

    def hoist(self, name, part="hoist"):
        row = "//*[@class='hoist'][.//h3 = $name]/descendant-or-self::*"
        return self.text(f"{row}[starts-with(@class, $part)]", name=name, part=part)

    def alarm(self, subject):
        """The first card whose headline names it."""
        cards = self.root.xpath("//*[@id='alarms']//li[@id]")
        return next(each for each in cards if subject in re.split("[ :]", words(each[0])))

    def evidence(self, subject):
        [table] = self.alarm(subject).find_class("readings")
        headings, *rows = ([words(cell) for cell in row] for row in table.iter("tr"))
        return pd.DataFrame(rows, columns=headings)

    def figure(self, title):
        [found] = self.root.xpath("//*[@id='figures']//figure[@aria-label = $title]", title=title)
        return Figure(found)


class Figure:
    def __init__(self, element):
        self.element, self.data = element, json.loads(element.find("script").text)
        self.key = {words(each): each[0] for each in element.find_class("key")[0]}
        self.labels = [words(each) for each in element.xpath("div/p")]
        self.panels = element.find_class("plane")

    @property
    def readings(self):
        """What the script is given to tell."""
        return pd.DataFrame({name: np.take(texts, at) for name, texts, at in self.data["facts"]})

    def marks(self, label, panel=0):
        """The x and y of each line, or set of round points, that looks like `label` in the key."""
        wanted = _looks(self.key[label].xpath(".//*[@stroke or @fill]")[0])
        (left, right), (low, high) = self.data["across"], self.data["up"][panel]
        found = []
        for path in self.panels[panel].iter("path"):
            if _looks(path) == wanted:
                x, y = np.array(re.findall(r"(-?\d+) (-?\d+)", path.get("d")), float).T
                found.append((left + x / 1e5 * (right - left), high - y / 1e4 * (high - low)))
        return found


def _looks(element):
    return [element.get(name) for name in ("stroke", "stroke-width", "stroke-dasharray")]
