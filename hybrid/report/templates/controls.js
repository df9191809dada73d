// Connects the map to the pointer, the keyboard and the page's controls.

const byId = (id) => document.getElementById(id);
const canvas = byId("map"), overlay = byId("overlay"), details = byId("details"), slider = byId("period");
const viewInputs = document.querySelectorAll("input[name=view]");
const snapshot = document.createElement("canvas");
const MOST_SCALE = 8, SETTLE_MS = 120;
let camera, snapshotCamera, settling;

const format = (value) => value.toLocaleString(document.documentElement.lang);
const say = (key, values = {}) => data.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const shown = () => ({
  view: data.views[document.querySelector("input[name=view]:checked").value],
  period: Number(slider.value),
  markChanges: byId("mark-changes")?.checked,
});

function redraw() {
  clearTimeout(settling);
  const state = shown();
  drawMap(canvas, camera, state);
  Object.assign(snapshot, { width: canvas.width, height: canvas.height });
  snapshot.getContext("2d").drawImage(canvas, 0, 0);
  snapshotCamera = camera;
  byId("period-label").textContent = data.periods[state.period];
  byId("caption").textContent = state.view.captions[state.period];
  updateScale();
}

// A large forest draws too slowly to follow a drag, so the last picture moves until the hand rests.
function moveTo(next) {
  camera = next;
  const { x, y, scale } = snapshotCamera;
  begin(canvas, camera).drawImage(snapshot, -x / scale, -y / scale, canvas.clientWidth / scale, canvas.clientHeight / scale);
  updateScale();
  point();
  clearTimeout(settling);
  settling = setTimeout(redraw, SETTLE_MS);
}

function updateScale() {
  const metresPerPixel = data.stepM / camera.scale, most = 140 * metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((factor) => factor * power <= most);
  byId("scale-bar").style.width = `${metres / metresPerPixel}px`;
  byId("scale-text").textContent = metres >= 1000 ? `${format(metres / 1000)} km` : `${format(metres)} m`;
}

function framing([left, top, right, bottom], share = 1) {
  const width = canvas.clientWidth, height = canvas.clientHeight;
  const scale = Math.min(MOST_SCALE, share * Math.min(width / (right - left), height / (bottom - top)));
  return { scale, x: (width - (left + right) * scale) / 2, y: (height - (top + bottom) * scale) / 2 };
}

const wholeForest = () => framing([0, 0, ...data.size]);
const pan = (dx, dy) => moveTo({ ...camera, x: camera.x + dx, y: camera.y + dy });

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const scale = Math.min(MOST_SCALE, Math.max(wholeForest().scale / 2, camera.scale * factor));
  const change = scale / camera.scale;
  moveTo({ scale, x: x - (x - camera.x) * change, y: y - (y - camera.y) * change });
}

function describe(unit) {
  const { view, period } = shown(), volume = inPeriod(view.harvest, period)[unit];
  const cover = data.covers[inPeriod(view.cover, period)[unit]][0];
  const habitats = data.habitats.filter((_, index) => view.habitat[index][period][unit]);
  const lines = [`${data.ids[unit]}, ${format(data.hectares[unit])} ha`, cover];
  if (habitats.length && habitats.join().toLowerCase() !== cover.toLowerCase()) {
    lines.push(say("holds", { habitat: habitats.reduce((first, last) => say("and", { first, last })) }));
  }
  if (volume) lines.push(data.hasVolumes ? say("cutVolume", { volume: format(volume) }) : say("cut"));
  if (view.routes[period].some((route) => route.parts?.some((index) => parts[index].unit === unit))) lines.push(say("onRoute"));
  const [schedule, npv] = view.schedules[unit] || [], change = data.changes[unit];
  if (npv !== undefined) lines.push(say("scheduleWorth", { schedule, npv: format(npv) }));
  else if (schedule !== undefined) lines.push(say("schedule", { schedule }));
  if (change?.cost !== undefined) lines.push(say(change.cost < 0 ? "gains" : "givesUp", { amount: format(Math.abs(change.cost)) }));
  if (change) lines.push(change.use);
  return lines;
}

// Shows a unit's details beside a pixel, or hides them.
function point(unit, x, y) {
  drawHighlight(overlay, camera, unit);
  details.hidden = unit === undefined;
  if (details.hidden) return;
  details.replaceChildren(...describe(unit).map((line) => Object.assign(document.createElement("div"), { textContent: line })));
  const beside = (at, size, room) => `${Math.max(0, at + 16 + size > room ? at - 16 - size : at + 16)}px`;
  details.style.left = beside(x, details.offsetWidth, canvas.clientWidth);
  details.style.top = beside(y, details.offsetHeight, canvas.clientHeight);
}

function hover({ offsetX: x, offsetY: y }) {
  point(unitAt((x - camera.x) / camera.scale, (y - camera.y) / camera.scale), x, y);
}

function reveal(unit) {
  const edges = (side) => partsOfUnit[unit].map((part) => part.box[side]);
  camera = framing([Math.min(...edges(0)), Math.min(...edges(1)), Math.max(...edges(2)), Math.max(...edges(3))], 0.22);
  redraw();
  point(unit, canvas.clientWidth * 0.61, canvas.clientHeight * 0.5);
}

const pressed = new Map();
canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
  hover(event);
});
canvas.addEventListener("pointermove", (event) => {
  const before = pressed.get(event.pointerId), now = [event.offsetX, event.offsetY];
  if (!before) return hover(event);
  const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
  const spread = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
  if (other) zoom(spread(now) / spread(before), ...other);
  else pan(now[0] - before[0], now[1] - before[1]);
  pressed.set(event.pointerId, now);
});
canvas.addEventListener("lostpointercapture", (event) => pressed.delete(event.pointerId));
canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point());
canvas.addEventListener("dblclick", (event) => zoom(2, event.offsetX, event.offsetY));
canvas.addEventListener("wheel", (event) => {
  // Until the map is chosen, the wheel scrolls the page past it. A touchpad's pinch comes with ctrlKey.
  if (document.activeElement !== canvas && !event.ctrlKey) return;
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
  zoom(Math.exp(-Math.max(-150, Math.min(150, pixels)) / 350), event.offsetX, event.offsetY);
}, { passive: false });
canvas.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
  const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
  if (event.ctrlKey || event.metaKey || !(step || factor)) return;
  event.preventDefault();
  if (step) pan(...step);
  else zoom(factor);
});

byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
byId("zoom-fit").addEventListener("click", () => moveTo(wholeForest()));
document.querySelector("aside").addEventListener("input", () => {
  redraw();
  point();
});
document.addEventListener("click", ({ target: { dataset } }) => {
  if (dataset.unit) {
    reveal(Number(dataset.unit));
  } else if (dataset.period) {
    slider.value = dataset.period;
    viewInputs[dataset.view].checked = true;
    redraw();
    point();
  } else return;
  byId("atlas").scrollIntoView({ block: "nearest" });
});

let stageSize;
new ResizeObserver(() => {
  const size = [canvas.clientWidth, canvas.clientHeight];
  if (!size[0] || !size[1]) return;
  for (const layer of [canvas, overlay]) [layer.width, layer.height] = size.map((side) => Math.round(side * devicePixelRatio));
  // A longer caption can stretch the stage; that must not throw away the reader's zoom.
  if (size[0] !== stageSize?.[0]) camera = wholeForest();
  stageSize = size;
  redraw();
}).observe(byId("stage"));
