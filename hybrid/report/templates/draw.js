// Draws the map. Positions are whole steps of data.stepM metres, as payload.py writes them.

const data = JSON.parse(document.getElementById("map-data").textContent);
const colours = data.colours;

function trace(moves, path, box) {
  let x = 0, y = 0;
  for (let i = 0; i < moves.length; i += 2) {
    x += moves[i];
    y += moves[i + 1];
    path.lineTo(x, y);
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return path;
}

function polygon(rings) {
  const path = new Path2D(), box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings) {
    path.moveTo(ring[0], ring[1]);
    trace(ring, path, box).closePath();
  }
  return { path, box };
}

const parts = data.parts.map((rings, index) => ({ ...polygon(rings), unit: data.partUnit[index] }));
const partsOfUnit = data.ids.map(() => []);
for (const part of parts) partsOfUnit[part.unit].push(part);
const terminalParts = data.terminals.flatMap((terminal) => terminal.parts.map(polygon));
const typicalPartSize = Math.sqrt((data.size[0] * data.size[1]) / parts.length);

function overlaps(a, b) {
  return a[0] <= b[2] && a[2] >= b[0] && a[1] <= b[3] && a[3] >= b[1];
}

// In CSS pixels. A canvas that is not on the screen states its own.
const sizeOf = (canvas) => canvas.size ?? [canvas.clientWidth, canvas.clientHeight];
// A list by period has a single entry if all periods are alike.
const inPeriod = (list, period) => list[period] ?? list[0];

// A camera puts the map position p at the CSS pixel p * scale + (x, y).
function begin(canvas, camera) {
  const context = canvas.getContext("2d"), ratio = canvas.width / sizeOf(canvas)[0];
  context.resetTransform();
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.setTransform(ratio * camera.scale, 0, 0, ratio * camera.scale, ratio * camera.x, ratio * camera.y);
  context.lineJoin = context.lineCap = "round";
  return context;
}

function paint(context, shapes, fill, stroke, width) {
  if (fill) context.fillStyle = fill;
  if (stroke) Object.assign(context, { strokeStyle: stroke, lineWidth: width });
  for (const { path } of shapes) {
    if (fill) context.fill(path);
    if (stroke) context.stroke(path);
  }
}

function hatching(context, pixel, colour) {
  const tile = Object.assign(document.createElement("canvas"), { width: 20, height: 20 });
  const pen = Object.assign(tile.getContext("2d"), { strokeStyle: colour, lineWidth: 2.6 });
  pen.stroke(new Path2D("M-10 10L10-10M0 20L20 0M10 30L30 10"));
  const pattern = context.createPattern(tile, "repeat");
  pattern.setTransform(new DOMMatrix().scale(pixel / 3.4));
  return pattern;
}

const linePath = (moves) => [{ path: trace(moves, new Path2D(), []) }];

// Each route is thinner than the one before it, so that all show where they run together.
function drawRoutes(context, routes, pixel, dashes = []) {
  const paths = routes.map(({ line }) => linePath(line));
  const thickness = (index) => (routes.length === 1 ? 3.5 : 2 + Math.min(2.4, 8 / routes.length) * (routes.length - 1 - index)) * pixel;
  routes.forEach(({ colour, widthM }, index) => {
    // Zoomed in, the true width shows as a band. Zoomed out, it would be too thin to see.
    if (widthM / data.stepM > 2 * thickness(0)) paint(context, paths[index], null, colour + "59", widthM / data.stepM);
  });
  paths.forEach((path, index) => paint(context, path, null, "white", thickness(index) + 2.5 * pixel));
  context.setLineDash(dashes.map((length) => length * pixel));
  routes.forEach(({ colour }, index) => paint(context, paths[index], null, colour, thickness(index)));
  context.setLineDash([]);
}

function drawGuides(context, pixel) {
  for (const { follow, via, avoid } of data.guides) {
    paint(context, via.map(polygon), colours.guide + "66", colours.guide, 2.5 * pixel);
    paint(context, avoid.map(polygon), hatching(context, 2 * pixel, colours.guide), colours.guide, 2.5 * pixel);
    context.setLineDash([8 * pixel, 7 * pixel]);
    for (const line of follow) paint(context, linePath(line), null, colours.guide, 3.5 * pixel);
    context.setLineDash([]);
  }
}

// One stand among thousands is too small to find without a ring round it.
function drawRings(context, shapes, pixel) {
  for (const { box: [left, top, right, bottom] } of shapes) {
    const path = new Path2D(), radius = Math.hypot(right - left, bottom - top) / 2 + 12 * pixel;
    path.arc((left + right) / 2, (top + bottom) / 2, radius, 0, 2 * Math.PI);
    paint(context, [{ path }], null, "white", 5 * pixel);
    paint(context, [{ path }], null, colours.ink, 2.5 * pixel);
  }
}

function drawChanges(context, pixel) {
  for (const [unit, { isUsed: used }] of Object.entries(data.changes)) {
    const path = new Path2D();
    for (const { box } of partsOfUnit[unit]) {
      const x = (box[0] + box[2]) / 2, y = (box[1] + box[3]) / 2;
      path.moveTo(x + 4 * pixel, y);
      path.arc(x, y, 4 * pixel, 0, 2 * Math.PI);
    }
    paint(context, [{ path }], used ? colours.ink : "white", used ? "white" : colours.ink, 1.3 * pixel);
  }
}

function drawLabels(context, camera, [width], ratio) {
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  Object.assign(context, { font: "600 14px sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { fillStyle: colours.ink, strokeStyle: "white", lineWidth: 4 });
  for (const { label, at } of data.terminals) {
    const place = [at[0] * camera.scale + camera.x, at[1] * camera.scale + camera.y];
    const half = context.measureText(label).width / 2 + 3;
    if (place[0] > 0 && place[0] < width) place[0] = Math.max(half, Math.min(width - half, place[0]));
    context.strokeText(label, ...place);
    context.fillText(label, ...place);
  }
}

function drawMap(canvas, camera, { view, period, markChanges }) {
  const context = begin(canvas, camera), pixel = 1 / camera.scale;
  const seen = [-camera.x, -camera.y, sizeOf(canvas)[0] - camera.x, sizeOf(canvas)[1] - camera.y];
  const seenBox = seen.map((edge) => edge * pixel);
  const visible = parts.filter((part) => overlaps(part.box, seenBox));
  const cover = inPeriod(view.cover, period), harvest = inPeriod(view.harvest, period);
  const partsOf = (units) => units.flatMap((unit) => partsOfUnit[unit]);

  paint(context, terminalParts, colours.terminal);
  data.covers.forEach(([, colour], index) => paint(context, visible.filter((p) => cover[p.unit] === index), colour));
  const cut = visible.filter((part) => harvest[part.unit] > 0), isDense = (part) => cover[part.unit] === data.denseCover;
  paint(context, cut.filter((part) => !isDense(part)), hatching(context, pixel, colours.hatch));
  paint(context, cut.filter(isDense), hatching(context, pixel, colours.hatch_on_dense));
  if (typicalPartSize > 20 * pixel) {
    paint(context, visible.filter(isDense), null, "#ffffff1f", 0.8 * pixel);
    paint(context, visible.filter((part) => !isDense(part)), null, "#00000026", 0.8 * pixel);
  }

  drawGuides(context, pixel);
  const routes = view.routes[period];
  for (const route of routes) paint(context, (route.parts ?? []).map((index) => parts[index]), null, route.colour, 1.1 * pixel);
  drawRoutes(context, routes, pixel);
  for (const obstacle of data.obstacles.filter((o) => (o.period ?? period) === period)) {
    paint(context, partsOf(obstacle.blocking), colours.blocking, "white", pixel);
    paint(context, partsOf(obstacle.toOpen), colours.to_open, colours.ink, 2 * pixel);
    drawRoutes(context, obstacle.lines.map((line) => ({ line, widthM: obstacle.widthM, colour: colours.corridor })), pixel, [5, 7]);
    drawRings(context, partsOf(obstacle.toOpen), pixel);
    for (const [x, y] of obstacle.places) {
      const path = new Path2D();
      path.arc(x, y, 16 * pixel, 0, 2 * Math.PI);
      paint(context, [{ path }], null, colours.blocking, 4 * pixel);
    }
  }
  if (markChanges) drawChanges(context, pixel);
  drawLabels(context, camera, sizeOf(canvas), canvas.width / sizeOf(canvas)[0]);
}

function drawHighlight(canvas, camera, unit) {
  const context = begin(canvas, camera), shapes = partsOfUnit[unit] ?? [];
  paint(context, shapes, null, "white", 5 / camera.scale);
  paint(context, shapes, null, colours.ink, 2.5 / camera.scale);
}

const probe = document.createElement("canvas").getContext("2d");

function unitAt(x, y) {
  return parts.find((part) => overlaps(part.box, [x, y, x, y]) && probe.isPointInPath(part.path, x, y))?.unit;
}
