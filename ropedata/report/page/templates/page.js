// Tells of the reading that is pointed at, and enlarges a span. The page is whole without this.
// Users' text reaches the document only as text nodes.
"use strict";

const DAY = 864e5, ACROSS = 1e5, UP = 1e4, NARROWEST = 1 / 400, OLD_AFTER_DAYS = 2;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const percent = part => `${100 * part}%`;
const between = ([low, high], part) => low + part * (high - low);
const partOf = ([low, high], value) => (value - low) / (high - low);

function made(tag, attributes = {}, ...children) {
  const isDrawn = ["svg", "line", "text", "circle"].includes(tag);
  const element = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.append(...children);
  return altered(element, attributes);
}

function altered(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function multiples([low, high], step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function numberTicks(range, most) {
  const least = (range[1] - range[0]) / most, power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find(each => each * power >= least);
  return multiples(range, step).map(value => [value, `${+value.toPrecision(8)}`]);
}

// Day numbers are by the site's clock, so they are read as UTC.
function dateTicks(range, most) {
  const least = (range[1] - range[0]) / most, at = day => new Date(Math.round(day * 1440) * 6e4);
  const minutes = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10080, 20160].find(each => each / 1440 >= least);
  if (minutes) return multiples(range, minutes / 1440).map(day => {
    const time = at(day).toISOString().slice(11, 16);
    return [day, time === "00:00" ? `${at(day).getUTCDate()} ${MONTHS[at(day).getUTCMonth()]}` : time];
  });
  const months = [1, 2, 3, 6].find(each => 30.44 * each >= least) ?? 12 * Math.ceil(least / 365);
  return multiples([range[0] / 30.44 - 1, range[1] / 30.44 + 1], months)
    .map(month => [Date.UTC(1970, month) / DAY, month % 12 ? MONTHS[(month % 12 + 12) % 12] : `${1970 + month / 12}`])
    .filter(([day]) => day >= range[0] && day <= range[1]);
}

// Places are parts of the whole scale, from the left and from the bottom.
class Plot {
  constructor(figure) {
    Object.assign(this, JSON.parse(figure.querySelector("script").textContent));
    this.element = figure.querySelector(".plot");
    this.ruler = figure.querySelector(".axis");
    this.panels = [...figure.querySelectorAll(".panel")].map(svg => ({
      svg, plane: svg.querySelector(".plane"), grid: svg.querySelector(".grid"), view: [0, 1],
    }));
    this.asDrawn = [this.ruler, ...this.panels.map(panel => panel.grid)].map(each => [each, [...each.children]]);
    this.order = [...this.x.keys()].filter(at => this.x[at] !== null).sort((a, b) => this.x[a] - this.x[b]);
    this.tip = this.element.querySelector(".tip");
    this.view = [0, 1];
  }

  placeOf(event) {
    const box = this.ruler.getBoundingClientRect();
    return between(this.view, clamp(partOf([box.left, box.right], event.clientX), 0, 1));
  }

  // The readings in view, each with its place on the screen in each panel that has it.
  *spots() {
    for (const [number, panel] of this.panels.entries()) {
      const box = panel.svg.getBoundingClientRect();
      for (const at of this.order) {
        const x = partOf(this.view, this.x[at]), y = this.y[number][at] ?? null;
        if (y !== null && x >= 0 && x <= 1)
          yield { at, x: between([box.left, box.right], x), y: between([box.bottom, box.top], clamp(partOf(panel.view, y), 0, 1)) };
      }
    }
  }

  pointAt(event) {
    const distance = spot => Math.hypot(spot.x - event.clientX, spot.y - event.clientY);
    const nearest = [...this.spots()].reduce((one, other) => one && distance(one) < distance(other) ? one : other, null);
    this.tell(nearest?.at, nearest);
  }

  tell(at, spot = [...this.spots()].find(each => each.at === at)) {
    this.told = at;
    this.element.querySelectorAll(".ring").forEach(ring => ring.remove());
    this.tip.replaceChildren(...(at === undefined ? [] : this.facts).flatMap(([heading, texts, numbers]) => {
      const [, name, unit = ""] = heading.match(/^(.*?)(?: \[([^[]*)\])?$/s), text = texts[numbers[at]];
      return text ? [made("dt", {}, name), made("dd", {}, `${text} ${unit}`.trim())] : [];
    }));
    if (at === undefined) return;
    for (const [number, { plane }] of this.panels.entries())
      if (typeof this.y[number][at] === "number")
        plane.append(made("circle", { class: "ring", r: 6, cx: percent(this.x[at]), cy: percent(clamp(1 - this.y[number][at], 0, 1)) }));
    // In the corner furthest from the reading, where it hides neither that nor the finger.
    const box = this.element.getBoundingClientRect();
    const isLeft = spot?.x < box.left + box.width / 2, isHigh = spot?.y < box.top + box.height / 2;
    this.tip.style.inset = `${isHigh ? "auto" : 0} ${isLeft ? 0 : "auto"} ${isHigh ? "3.2rem" : "auto"} ${isLeft ? "auto" : 0}`;
  }

  step(count) {
    const inView = this.order.findLastIndex(at => this.x[at] <= this.view[1]);
    const from = this.told === undefined ? inView - (Number.isFinite(count) ? count : 0) : this.order.indexOf(this.told);
    const at = this.order[clamp(from + count, 0, this.order.length - 1)];
    if (this.x[at] < this.view[0] || this.x[at] > this.view[1]) this.zoom(1, this.x[at]);
    this.tell(at);
  }

  zoom(factor, middle = this.x[this.told] ?? between(this.view, 0.5)) {
    const width = clamp((this.view[1] - this.view[0]) / factor, NARROWEST, 1);
    const left = clamp(middle - width / 2, 0, 1 - width), isWhole = width === 1;
    this.view = [left, left + width];
    this.element.classList.toggle("enlarged", !isWhole);
    for (const [number, panel] of this.panels.entries()) {
      const [low, high] = panel.view = isWhole ? [0, 1] : this.heightsInView(panel);
      altered(panel.plane, {
        x: percent(-left / width), width: percent(1 / width), y: percent((high - 1) / (high - low)), height: percent(1 / (high - low)),
      });
      const range = panel.view.map(part => between(this.up[number], part));
      panel.grid.replaceChildren(...numberTicks(range, Math.max(panel.svg.clientHeight / 26, 3)).map(([value, label]) =>
        made("svg", { y: percent(1 - partOf(range, value)) }, made("line", { x2: "100%" }), made("text", { x: -6, y: 4 }, label))));
    }
    const range = this.view.map(part => between(this.across, part));
    this.ruler.replaceChildren(...(this.axis === "date" ? dateTicks : numberTicks)(range, 7).map(([value, label]) =>
      made("svg", { x: percent(partOf(range, value)) }, made("line", { y2: 4 }), made("text", { y: 16 }, label))));
    if (isWhole) this.asDrawn.forEach(([parent, children]) => parent.replaceChildren(...children));
    this.tell(this.x[this.told] >= left && this.x[this.told] <= left + width ? this.told : undefined);
  }

  heightsInView(panel) {
    panel.points ??= [
      ...[...panel.plane.querySelectorAll("path")].flatMap(path =>
        [...path.getAttribute("d").matchAll(/(-?\d+) (-?\d+)/g)].map(([, x, y]) => [x / ACROSS, 1 - y / UP])),
      ...[...panel.plane.querySelectorAll("use")].map(use =>
        [parseFloat(use.getAttribute("x")) / 100, 1 - parseFloat(use.getAttribute("y")) / 100]),
    ];
    const heights = panel.points.filter(([x, y]) => x >= this.view[0] && x <= this.view[1] && y >= 0 && y <= 1).map(([, y]) => y);
    if (!heights.length) return [0, 1];
    const low = heights.reduce((a, b) => Math.min(a, b)), high = heights.reduce((a, b) => Math.max(a, b));
    const room = Math.max(0.08 * (high - low), 0.01);
    return [Math.max(low - room, 0), Math.min(high + room, 1)];
  }

  // Dragging sideways marks a span, and letting go enlarges it.
  drag(event) {
    const start = this.dragged;
    if (!this.span && Math.abs(event.clientX - start.clientX) < 10) return;
    this.element.append(this.span ??= made("div", { class: "span" }));
    const left = Math.min(event.clientX, start.clientX) - this.element.getBoundingClientRect().left;
    Object.assign(this.span.style, { left: `${left}px`, width: `${Math.abs(event.clientX - start.clientX)}px` });
  }

  release(event) {
    const { span, dragged } = this;
    this.span = this.dragged = span?.remove();
    if (event.type !== "pointerup") return;
    if (!span) return this.pointAt(event);
    const from = this.placeOf(dragged), to = this.placeOf(event);
    this.zoom((this.view[1] - this.view[0]) / Math.abs(to - from), (from + to) / 2);
  }
}

const pan = (plot, way) => plot.zoom(1, between(plot.view, 0.5 + way / 2));
const BUTTONS = [
  ["‹", "Earlier", plot => pan(plot, -1)], ["›", "Later", plot => pan(plot, 1)],
  ["−", "Show more", plot => plot.zoom(1 / 3)], ["+", "Enlarge", plot => plot.zoom(3)],
];
const KEYS = {
  ArrowLeft: plot => plot.step(-1), ArrowRight: plot => plot.step(1),
  PageUp: plot => plot.step(-10), PageDown: plot => plot.step(10),
  Home: plot => plot.step(-Infinity), End: plot => plot.step(Infinity),
  "+": plot => plot.zoom(3), "=": plot => plot.zoom(3), "-": plot => plot.zoom(1 / 3),
  Escape: plot => { plot.zoom(0); plot.tell(); },
};

function enliven(figure) {
  const element = figure.querySelector(".plot");
  let known;
  const plot = () => known ??= new Plot(figure);
  const buttons = BUTTONS.map(([sign, title, act]) =>
    Object.assign(made("button", { title, "aria-label": title }, sign), { onclick: () => act(plot()) }));
  const controls = made("div", { class: "zoom" }, ...buttons);
  altered(element, { tabindex: 0, role: "application", "aria-label": "Arrow keys go through the readings, + enlarges, and Escape shows all." });
  element.append(made("dl", { class: "tip", "aria-live": "polite" }), controls);
  const on = (type, act) => element.addEventListener(type, event =>
    (controls.contains(event.target) ? type === "pointermove" && known?.tell() : act(event)));
  on("pointerdown", event => { if (!event.button) { plot().dragged = event; element.setPointerCapture(event.pointerId); } });
  on("pointermove", event => plot().dragged ? plot().drag(event) : plot().pointAt(event));
  on("pointerup", event => plot().release(event));
  on("pointercancel", event => plot().release(event));
  on("pointerleave", event => event.pointerType === "mouse" && known?.tell());
  on("dblclick", () => plot().zoom(0));
  on("blur", () => known?.tell());
  on("keydown", event => {
    if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key](plot());
  });
  addEventListener("beforeprint", () => known?.zoom(0));
}

document.querySelectorAll("figure:not(.still)").forEach(enliven);
document.querySelector("#figures").prepend(made("p", { class: "note hint" },
  "Point at a reading, or tap it, to see what it is. Drag sideways across a figure to enlarge that span."));

// A page that has stopped being rewritten must not pass for today's.
const asOf = document.querySelector("#as-of"), age = Math.floor((Date.now() - Date.parse(asOf.textContent)) / DAY);
if (age > OLD_AFTER_DAYS) asOf.after(made("span", { class: "bad" }, `, ${age} days ago`));
