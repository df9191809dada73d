// The shapes of the map, decoded once. Positions are whole steps of data.stepM metres from the
// north-west corner, as atlas.py writes them. A box is [left, top, right, bottom].

const overlaps = (a, b) => a[0] <= b[2] && a[2] >= b[0] && a[1] <= b[3] && a[3] >= b[1];

// A list by period has a single entry if all periods are alike.
const inPeriod = (list, period) => list?.[period] ?? list?.[0] ?? [];

// Each run is a first point and then the moves from it: x, y, dx, dy and so on.
function shapeOf(runs, isClosed) {
  const path = new Path2D();
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const moves of runs) {
    let x = 0;
    let y = 0;
    path.moveTo(moves[0], moves[1]);
    for (let i = 0; i < moves.length; i += 2) {
      x += moves[i];
      y += moves[i + 1];
      path.lineTo(x, y);
      box[0] = Math.min(box[0], x);
      box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x);
      box[3] = Math.max(box[3], y);
    }
    if (isClosed) path.closePath();
  }
  return { path, box };
}

const polygon = (rings) => shapeOf(rings, true);
const polyline = (moves) => shapeOf([moves], false);

function circle([x, y], radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return { path };
}

function boxAround(boxes) {
  return boxes.reduce((a, b) => [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[2], b[2]), Math.max(a[3], b[3])]);
}

class Ground {
  #partsOfUnit;
  #ids;
  #probe = document.createElement("canvas").getContext("2d");

  constructor(data) {
    this.source = data.parts;
    this.box = [0, 0, ...data.size];
    this.parts = data.parts.map((rings, index) => ({ ...polygon(rings), unit: data.partUnit[index] }));
    this.typicalPartSize = Math.sqrt((data.size[0] * data.size[1]) / this.parts.length);
    this.terminals = data.terminals.flatMap((terminal) => terminal.parts.map(polygon));
    this.layers = data.layers.map((layer) => ({ ...layer, areas: layer.areas.map(polygon), lines: layer.lines.map(polyline) }));
    this.#ids = data.ids;
    this.#partsOfUnit = data.ids.map(() => []);
    for (const part of this.parts) this.#partsOfUnit[part.unit].push(part);
  }

  partsOf(units) {
    return units.flatMap((unit) => this.#partsOfUnit[unit]);
  }

  boxOf(units) {
    const parts = this.partsOf(units);
    return parts.length ? boxAround(parts.map((part) => part.box)) : this.box;
  }

  unitAt([x, y]) {
    return this.parts.find((part) => overlaps(part.box, [x, y, x, y]) && this.#probe.isPointInPath(part.path, x, y))?.unit;
  }

  // The strictest reading that matches anything decides, so "12" means U00012 before it means U00120.
  find(text) {
    const typed = text.trim();
    const lower = typed.toLowerCase();
    const numberIn = (id) => id.match(/^\D*0*(\d+)$/)?.[1];
    const readings = [
      (id) => id === text || id === typed,
      (id) => id.toLowerCase() === lower,
      (id) => /^\d+$/.test(typed) && numberIn(id) === numberIn(typed),
      (id) => id.toLowerCase().includes(lower),
    ];
    for (const matches of typed ? readings : []) {
      const units = this.#ids.flatMap((id, unit) => (matches(id) ? [unit] : []));
      if (units.length) return units;
    }
    return [];
  }
}
