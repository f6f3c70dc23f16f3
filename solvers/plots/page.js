"use strict";
// Draws the route anew for each view. Users' text enters the page only as textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const map = document.getElementById("map");
const details = document.getElementById("details");
const MOST_DOTS = 3000, MOST_LABELS = 300, ARROW_SPACING = 90, REACH = 18;
const view = { x: 0, y: 0, scale: 1, width: 0, height: 0, isFitted: true, isStale: false };
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "12px system-ui, sans-serif";

const toScreen = ([x, y]) => [
  view.width / 2 + (x - view.x) * view.scale,
  view.height / 2 - (y - view.y) * view.scale * data.aspect,
];
const toData = ([x, y]) => [
  view.x + (x - view.width / 2) / view.scale,
  view.y - (y - view.height / 2) / view.scale / data.aspect,
];
const isInView = ([x, y]) => x >= 0 && y >= 0 && x <= view.width && y <= view.height;
const trace = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L");

function add(tag, attributes, text) {
  const element = document.createElementNS(map.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  map.append(element);
}

function drawAxes() {
  const corners = [toData([0, view.height]), toData([view.width, 0])];
  data.axes.forEach((name, axis) => {
    const [low, high] = corners.map((corner) => corner[axis]);
    const rough = (high - low) * 110 / (axis ? view.height : view.width);
    const unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
    for (let count = 0, first = Math.ceil(low / step); count < 50; count++) {
      let value = (first + count) * step;
      if (!(value < high)) break;
      const at = toScreen([value, value])[axis];
      add("path", { class: "grid", d: axis ? `M0,${at}H${view.width}` : `M${at},0V${view.height}` });
      if (data.onGlobe && !axis) value -= 360 * Math.round(value / 360);
      const where = axis ? { x: 22, y: at - 3 } : { x: at + 3, y: view.height - 22 };
      add("text", { class: "tick", ...where }, +value.toPrecision(11) + (data.onGlobe ? "°" : ""));
    }
    const place = axis ? `14,${view.height / 2}) rotate(-90` : `${view.width / 2},${view.height - 6}`;
    add("text", { class: "tick", "text-anchor": "middle", transform: `translate(${place})` }, name);
  });
}

// Arrowheads at even steps along what can be seen of the line.
function drawArrows(line) {
  const heads = [];
  let since = ARROW_SPACING / 2;
  for (let at = 1; at < line.length && heads.length < MOST_DOTS; at++) {
    const [[x0, y0], [x1, y1]] = [line[at - 1], line[at]];
    const length = Math.hypot(x1 - x0, y1 - y0);
    since += length;
    if (since < ARROW_SPACING || !length) continue;
    since = 0;
    const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
    const count = Math.min(200, Math.ceil(length / (3 * ARROW_SPACING)));
    for (let step = 0.5; step < count; step++) {
      const [x, y] = [x0 + (x1 - x0) * step / count, y0 + (y1 - y0) * step / count];
      const corner = (along, across) => [x + along * dx - across * dy, y + along * dy + across * dx];
      if (isInView([x, y])) heads.push(trace([corner(6, 0), corner(-5, 4), corner(-5, -4)]) + "Z");
    }
  }
  add("path", { class: "arrows", d: heads.join("") });
}

// Each name takes the first corner of its stop at which it covers no dot and no other name.
function drawLabels(shown) {
  const boxes = shown.map(({ at: [x, y] }) => [x - 4, y - 4, x + 4, y + 4]);
  const isFree = (a) => isInView(a) && isInView(a.slice(2)) &&
    !boxes.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
  for (const { stop, at: [x, y] } of shown.filter(({ stop }) => stop.label)) {
    const text = stop.label.length > 32 ? stop.label.slice(0, 31) + "…" : stop.label;
    const width = ruler.measureText(text).width + 4;
    const box = [[3, -19], [-3 - width, -19], [3, 5], [-3 - width, 5]]
      .map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 14])
      .find(isFree);
    if (!box) continue;
    boxes.push(box);
    add("text", { class: "name", x: box[0] + 2, y: box[3] - 3 }, text);
  }
}

function draw() {
  view.isStale = false;
  map.replaceChildren();
  drawAxes();
  const line = data.line.map(toScreen);
  const pieces = (lines) => lines.map((ends) => trace(ends.map(toScreen))).join("");
  add("path", { class: "links", d: pieces(data.links) });
  add("path", { class: "route", d: trace(line) });
  add("path", { class: "segments", d: pieces(data.segments) });
  const shown = data.stops
    .map((stop, rank) => ({ stop, rank, at: toScreen(stop.at) }))
    .filter(({ at }) => isInView(at));
  if (shown.length <= MOST_DOTS) drawArrows(line);
  for (const { stop, rank, at } of shown.slice(0, shown.length > MOST_DOTS ? 2 : undefined).reverse()) {
    const end = rank === 0 ? "start" : rank === 1 && data.isPath ? "end" : "";
    const r = end ? 7 : shown.length > MOST_LABELS ? 2 : 4;
    add("circle", { class: end || (stop.details ? "stop" : "skipped"), cx: at[0], cy: at[1], r });
  }
  if (shown.length <= MOST_LABELS) drawLabels(shown);
}

function fit() {
  const points = data.line.concat(data.stops.map((stop) => stop.at));
  const [xs, ys] = [0, 1].map((axis) => points.reduce(
    ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
    [Infinity, -Infinity],
  ));
  const scale = 0.84 * Math.min(
    view.width / (xs[1] - xs[0]), view.height / (ys[1] - ys[0]) / data.aspect,
  );
  Object.assign(view, { x: (xs[0] + xs[1]) / 2, y: (ys[0] + ys[1]) / 2, isFitted: true });
  view.scale = view.fittedScale = isFinite(scale) && scale > 0 ? scale : 100;
  draw();
}

// Zooms by a factor, and moves what was at one point of the screen to another.
function move(from, to, factor = 1) {
  const held = toData(from);
  view.scale = Math.min(Math.max(view.scale * factor, view.fittedScale / 8), view.fittedScale * 1e5);
  const now = toData(to);
  Object.assign(view, { x: view.x + held[0] - now[0], y: view.y + held[1] - now[1] });
  view.isFitted = false;
  details.hidden = true;
  if (!view.isStale) requestAnimationFrame(draw);
  view.isStale = true;
}

function showDetails(event) {
  const [x, y] = pointOf(event);
  let nearest = null, least = REACH;
  for (const stop of data.stops) {
    const at = toScreen(stop.at), distance = Math.hypot(at[0] - x, at[1] - y);
    if (distance < least) [nearest, least] = [stop, distance];
  }
  details.hidden = !nearest;
  if (!nearest) return;
  const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const table = make("table", "");
  for (const [key, value] of Object.entries(nearest.details || { skipped: "yes" })) {
    const digits = ["lat", "lon", "x", "y", "z", "position"].includes(key) ? 10 : 5;
    const text = typeof value === "number" && value % 1 ? +value.toPrecision(digits) : value;
    table.insertRow().append(make("th", key), make("td", key === "turn" ? `${text}°` : text));
  }
  details.replaceChildren(make("strong", nearest.name), table);
  const beside = (at, size, room) => Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14);
  details.style.left = beside(event.clientX, details.offsetWidth, innerWidth) + "px";
  details.style.top = beside(event.clientY, details.offsetHeight, innerHeight) + "px";
}

function pointOf(event) {
  const frame = map.getBoundingClientRect();
  return [event.clientX - frame.left, event.clientY - frame.top];
}

// One pointer pans, and two also zoom.
const pressed = new Map();
map.addEventListener("pointerdown", (event) => {
  pressed.set(event.pointerId, pointOf(event));
  map.setPointerCapture(event.pointerId);
  showDetails(event);
});
map.addEventListener("pointermove", (event) => {
  if (!pressed.has(event.pointerId)) return showDetails(event);
  const from = pressed.get(event.pointerId), to = pointOf(event);
  const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
  const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
  move(from, to, other ? apart(to) / apart(from) : 1);
  pressed.set(event.pointerId, to);
});
for (const name of ["pointerup", "pointercancel"]) {
  map.addEventListener(name, (event) => pressed.delete(event.pointerId));
}
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  move(pointOf(event), pointOf(event), Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)));
}, { passive: false });
for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5]]) {
  document.getElementById(id).addEventListener("click", () => {
    const middle = [view.width / 2, view.height / 2];
    move(middle, middle, factor);
  });
}
document.getElementById("fit").addEventListener("click", fit);

function resize() {
  const { width, height } = map.getBoundingClientRect();
  Object.assign(view, { width, height });
  if (view.isFitted) fit();
  else draw();
}
addEventListener("resize", resize);
resize();
