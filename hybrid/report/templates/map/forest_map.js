// The map component. It defines the one global name ForestMap, fills the element that it is given, and
// knows nothing of the page around it. Its styles are in forest_map.css, and docs/map.md has an example.
const ForestMap = (() => {
{% for name in ("ground", "surface", "lettering", "painter", "gestures", "sketch", "stand") %}
{% include "map/" ~ name ~ ".js" %}

{% endfor %}
const SETTLE_MS = 120;
const PAPER_SHARPNESS = 2; // Chromium prints a canvas too small unless its scale is a multiple of 1/64.
const FOOTER_PIXELS = 18;
const SMALL_PICTURE_PIXELS = 400; // A narrower picture leaves out place names and outlines.

// A unit is an index into data.ids. Positions and boxes are in map steps, and sizes in CSS pixels.
//
// Events: "change" after the scene or the chosen unit has changed. "tap" when the reader clicks or taps,
// with detail {unit, metres}; unless a listener calls preventDefault(), that unit is then chosen.
// "sketch" when a sketch gets a point or is finished, with detail {metres, isFinished}.
return class ForestMap extends EventTarget {
  #data;
  #ground;
  #painter;
  #scene = { view: 0, period: 0, markChanges: false, hiddenLayers: [] };
  #chosen;
  #hovered;
  #camera;
  #size;
  #isWhole = true; // Until the reader moves the map, it follows the size of its element.
  #snapshot;
  #backdrop;
  #settling;
  #frame;
  #sketch;
  #canvas = element("canvas", { className: "land", tabIndex: 0 });
  #overlay = element("canvas", { className: "overlay" });
  #tooltip = element("div", { className: "tooltip", hidden: true });
  #bar = element("span", { className: "bar" });
  #barText = element("span", { className: "length" });

  // `data` is what payload.py writes, and `scene` is as for show(). On a page that does not scroll,
  // `fillsPage` lets the wheel and a single finger move the map.
  constructor(container, data, scene = {}, { fillsPage = false } = {}) {
    super();
    this.#read(data);
    Object.assign(this.#scene, scene);
    this.#build(container);
    container.classList.toggle("fills-page", fillsPage);
    const pan = (dx, dy) => this.#moveTo({ ...this.#camera, x: this.#camera.x + dx, y: this.#camera.y + dy });
    const handlers = {
      pan,
      drag: (from, to) => (this.#sketch ? this.#trace(from, to) : pan(to[0] - from[0], to[1] - from[1])),
      release: (isFinished) => this.#sketch && (isFinished ? this.finishSketch() : this.sketch(this.#sketch.shape)),
      tapTwice: (pixel) => (this.#sketch ? this.finishSketch() : this.#zoom(2, pixel)),
      zoom: (factor, pixel) => this.#zoom(factor, pixel),
      hover: (pixel) => this.#hover(pixel),
      tap: (pixel) => this.#tap(pixel),
    };
    for (const listen of [listenToPointer, listenToFingers, listenToKeys]) listen(this.#canvas, handlers, fillsPage);
    this.#resize([container.clientWidth || 1, container.clientHeight || 1]);
    new ResizeObserver(() => this.#resize([container.clientWidth, container.clientHeight])).observe(container);
  }

  // What is shown: {view, period, markChanges, hiddenLayers}.
  get scene() {
    return { ...this.#scene };
  }

  // The chosen unit, or undefined.
  get chosen() {
    return this.#chosen;
  }

  // The box that is in view, or undefined while that is the whole forest.
  get zoomedBox() {
    return this.#isWhole ? undefined : seenBox(this.#camera, this.#size);
  }

  // Changes some fields of the scene. The camera and the chosen unit stay.
  show(changes) {
    Object.assign(this.#scene, changes);
    this.#backdrop = undefined;
    this.#redraw();
    this.dispatchEvent(new Event("change"));
  }

  // Shows other plans for the same forest. The camera, the scene and the chosen stand stay where they can.
  setData(data) {
    const chosen = data.ids.indexOf(this.#data.ids[this.#chosen]);
    const { view, period } = this.#scene;
    this.#chosen = chosen < 0 ? undefined : chosen;
    this.#read(data);
    this.show({ view: Math.min(view, data.views.length - 1), period: Math.min(period, data.periods.length - 1) });
  }

  // The units whose ids match a text: the whole id, else its number, else any part of it.
  find(text) {
    return this.#ground.find(text);
  }

  // Marks a unit, or none. With `reveal`, the map also moves there.
  choose(unit, { reveal = false } = {}) {
    this.#chosen = unit;
    if (reveal && unit !== undefined) {
      const near = framing(this.#ground.boxOf([unit]), this.#size, 0.22);
      this.#isWhole = near.scale <= this.#wholeForest().scale;
      this.#camera = this.#isWhole ? this.#wholeForest() : near;
      this.#redraw();
    } else this.#drawMarks();
    this.dispatchEvent(new Event("change"));
  }

  // Begins a sketch of an "area" or a "line", or ends sketching if given nothing. A drag then draws the
  // whole shape. A tap adds a corner, and a second tap on the last corner finishes the shape.
  sketch(shape) {
    this.#sketch = shape && new Sketch(shape);
    this.#drawMarks();
  }

  // Hands the sketch to the listeners, and begins an empty one.
  finishSketch() {
    const finished = this.#sketch;
    if (!finished?.points.length) return;
    this.sketch(finished.shape);
    this.#announce(finished, true);
  }

  // The elements of a card with a unit's whole schedule in the view that is shown.
  card(unit) {
    return new StandFacts(this.#data, this.#scene.view, unit).card(this.#scene.period, (period) => this.show({ period }));
  }

  // The box that holds these units.
  boxOf(units) {
    return this.#ground.boxOf(units);
  }

  // Draws a map for paper, with a scale bar and a north arrow, as large as fits within `size`. The `units`
  // are outlined and labelled, and `frames` are further boxes to draw, each {box, text}. Returns the canvas,
  // the box that it shows, and the units whose labels found room.
  picture({ size: [width, mostHeight], box = this.#ground.box, scene = {}, units = [], frames = [] }) {
    const shown = { ...this.#scene, ...scene };
    const height = Math.ceil(Math.min(mostHeight - FOOTER_PIXELS, (width * (box[3] - box[1])) / (box[2] - box[0])));
    const camera = framing(box, [width, height]);
    const size = [width, height + FOOTER_PIXELS];
    const canvas = this.#blankCanvas(size, PAPER_SHARPNESS);
    canvas.style.width = `${width}px`;
    const surface = new Surface(canvas, size, camera);
    const isSmall = width < SMALL_PICTURE_PIXELS;
    const lettering = new Lettering(surface, this.#data.colours.ink, isSmall ? 7.5 : 10);
    this.#painter.paint(surface, shown, isSmall ? "small" : "large");
    if (!isSmall) this.#painter.outline(surface, units, 1.1);
    for (const { box: [left, top, right, bottom] } of frames) {
      const outline = polygon([[left, top, right - left, 0, 0, bottom - top, left - right, 0]]);
      surface.strokeCased([outline], this.#data.colours.ink, 1.2, [6, 4]);
    }
    lettering.footer(this.#data.stepM / camera.scale, FOOTER_PIXELS, this.#data.words.north);
    this.#painter.nameTerminals(lettering);
    lettering.tags(frames.map(({ box, text }) => ({ text, at: [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2] })));
    const labelled = this.#painter.tagUnits(lettering, units);
    if (!isSmall) this.#painter.namePlaces(lettering, shown);
    return { canvas, box: seenBox(camera, [width, height]), labelled };
  }

  #read(data) {
    this.#data = data;
    if (this.#ground?.source !== data.parts) this.#ground = new Ground(data);
    this.#painter = new Painter(data, this.#ground);
  }

  #build(container) {
    const { words } = this.#data;
    const button = (textContent, label, onclick) => {
      const made = element("button", { type: "button", textContent, onclick });
      made.setAttribute("aria-label", label);
      return made;
    };
    const zoom = element(
      "div",
      { className: "zoom" },
      button("+", words.zoomIn, () => this.#zoom(2)),
      button("−", words.zoomOut, () => this.#zoom(0.5)),
      button(words.all, words.showAll, () => this.#moveTo(this.#wholeForest(), true)),
    );
    const scale = element("div", { className: "scale" }, this.#bar, this.#barText, element("span", {}, `↑ ${words.north}`));
    this.#canvas.setAttribute("role", "img");
    this.#canvas.setAttribute("aria-label", words.map);
    container.classList.add("forest-map");
    container.append(this.#canvas, this.#overlay, zoom, scale, this.#tooltip);
  }

  #blankCanvas([width, height], sharpness) {
    return element("canvas", { width: Math.round(width * sharpness), height: Math.round(height * sharpness) });
  }

  #wholeForest() {
    return framing(this.#ground.box, this.#size);
  }

  // Turning a phone keeps the reader's zoom, and the place in the middle.
  #resize(size) {
    const before = this.#size;
    if (!size[0] || !size[1] || String(size) === String(before)) return;
    this.#size = size;
    for (const canvas of [this.#canvas, this.#overlay]) {
      canvas.width = Math.round(size[0] * devicePixelRatio);
      canvas.height = Math.round(size[1] * devicePixelRatio);
    }
    const { scale, x, y } = this.#camera ?? {};
    this.#camera = this.#isWhole ? this.#wholeForest() : { scale, x: x + (size[0] - before[0]) / 2, y: y + (size[1] - before[1]) / 2 };
    this.#redraw();
  }

  // The scene through a camera, as a canvas and the box that it covers.
  #render(camera, sharpness) {
    const canvas = this.#blankCanvas(this.#size, sharpness);
    const surface = new Surface(canvas, this.#size, camera);
    const lettering = new Lettering(surface, this.#data.colours.ink, 13);
    this.#painter.paint(surface, this.#scene);
    this.#painter.nameTerminals(lettering);
    this.#painter.namePlaces(lettering, this.#scene);
    return { canvas, box: surface.seen };
  }

  #redraw() {
    clearTimeout(this.#settling);
    this.#snapshot = this.#render(this.#camera, devicePixelRatio);
    if (this.#isWhole) this.#backdrop = this.#snapshot;
    this.#hovered = undefined;
    this.#present([this.#snapshot]);
  }

  #present(pictures) {
    cancelAnimationFrame(this.#frame);
    const { context, ratio } = new Surface(this.#canvas, this.#size, this.#camera);
    context.resetTransform();
    context.save();
    for (const { canvas, box } of pictures) {
      // Whole device pixels keep a picture sharp, and are the quickest to copy.
      const corners = [...toPixel(this.#camera, box), ...toPixel(this.#camera, box.slice(2))];
      const [left, top, right, bottom] = corners.map((edge) => Math.round(edge * ratio));
      context.drawImage(canvas, left, top, right - left, bottom - top);
      // The next picture fills only what this one has left bare.
      context.beginPath();
      context.rect(0, 0, this.#canvas.width, this.#canvas.height);
      context.rect(left, top, right - left, bottom - top);
      context.clip("evenodd");
    }
    context.restore();
    const { pixels, text } = scaleBar(this.#data.stepM / this.#camera.scale, Math.min(140, this.#size[0] / 3));
    this.#bar.style.width = `${pixels}px`;
    // Even the same text would make the browser lay out the page again, in every frame of a drag.
    if (this.#barText.textContent !== text) this.#barText.textContent = text;
    this.#drawMarks();
  }

  // Thousands of units draw too slowly to follow a hand. So the last picture moves, over a coarse one of
  // the whole forest, and the map is drawn anew when the hand rests.
  #moveTo(camera, isWhole = false) {
    this.#camera = camera;
    this.#isWhole = isWhole;
    this.#hovered = undefined;
    this.#backdrop ??= this.#render(this.#wholeForest(), 1);
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#present([...new Set([this.#snapshot, this.#backdrop])]));
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.#redraw(), SETTLE_MS);
  }

  #zoom(factor, [x, y] = this.#size.map((side) => side / 2)) {
    const camera = this.#camera;
    const scale = Math.min(MOST_SCALE, Math.max(this.#wholeForest().scale / 2, camera.scale * factor));
    const change = scale / camera.scale;
    this.#moveTo({ scale, x: x - (x - camera.x) * change, y: y - (y - camera.y) * change });
  }

  #drawMarks() {
    this.#tooltip.hidden = this.#hovered === undefined;
    this.#overlay.hidden = this.#hovered === undefined && this.#chosen === undefined && !this.#sketch;
    if (this.#overlay.hidden) return;
    const surface = new Surface(this.#overlay, this.#size, this.#camera);
    this.#sketch?.draw(surface, this.#data.colours.guide);
    if (this.#hovered !== undefined) this.#painter.outline(surface, [this.#hovered], 1.5);
    if (this.#chosen === undefined) return;
    this.#painter.outline(surface, [this.#chosen], 3);
    this.#painter.tagUnits(new Lettering(surface, this.#data.colours.ink, 13), [this.#chosen]);
  }

  #hover(pixel) {
    const unit = pixel && !this.#sketch ? this.#ground.unitAt(toPosition(this.#camera, pixel)) : undefined;
    const tooltip = this.#tooltip;
    if (unit !== this.#hovered) {
      this.#hovered = unit;
      this.#drawMarks();
      const lines = unit === undefined ? [] : new StandFacts(this.#data, this.#scene.view, unit).brief(this.#scene.period);
      tooltip.replaceChildren(...lines.map((line) => element("div", {}, line)));
    }
    if (unit === undefined) return;
    const beside = (at, size, room) => `${Math.max(0, at + 16 + size > room ? at - 16 - size : at + 16)}px`;
    tooltip.style.left = beside(pixel[0], tooltip.offsetWidth, this.#size[0]);
    tooltip.style.top = beside(pixel[1], tooltip.offsetHeight, this.#size[1]);
  }

  #tap(pixel) {
    if (!pixel) return this.choose(undefined);
    const at = toPosition(this.#camera, pixel);
    if (this.#sketch) return this.#addCorner(at);
    const detail = { unit: this.#ground.unitAt(at), metres: this.#inMetres(at) };
    if (this.dispatchEvent(new CustomEvent("tap", { detail, cancelable: true }))) this.choose(detail.unit);
  }

  #addCorner(at) {
    if (!this.#sketch.add(at, SAME_CORNER_PIXELS / this.#camera.scale)) return this.finishSketch();
    this.#drawMarks();
    this.#announce(this.#sketch, false);
  }

  #trace(...pixels) {
    for (const pixel of pixels) this.#sketch.add(toPosition(this.#camera, pixel), TRACE_PIXELS / this.#camera.scale);
    this.#drawMarks();
  }

  #announce({ points }, isFinished) {
    const detail = { metres: points.map((at) => this.#inMetres(at)), isFinished };
    this.dispatchEvent(new CustomEvent("sketch", { detail }));
  }

  #inMetres([x, y]) {
    const { corner, stepM } = this.#data;
    return [corner[0] + x * stepM, corner[1] - y * stepM];
  }
};
})();
