// Draws one scene of the map: a view, a period and the reader's options.

const LEAST_OUTLINED_PIXELS = 20; // The borders of smaller units would hide their colours.

class Painter {
  constructor(data, ground) {
    this.data = data;
    this.ground = ground;
    this.colours = data.colours;
  }

  // Everything but text. `paper` is "large" or "small" for a printed map. That may be grey, so patterns
  // and dashes then repeat what the colours say.
  paint(surface, scene, paper) {
    const isOnPaper = paper !== undefined;
    const view = this.data.views[scene.view];
    const cover = inPeriod(view.cover, scene.period);
    const visible = surface.visible(this.ground.parts);
    const byCover = this.data.covers.map(([, colour, ink, role], index) => ({
      colour,
      ink,
      role,
      parts: visible.filter((part) => cover[part.unit] === index),
    }));
    const layers = this.#shownLayers(scene);

    surface.fill(this.ground.terminals, this.colours.terminal);
    if (isOnPaper) surface.hatch(this.ground.terminals, this.data.patterns.terminal, "white");
    // The user's areas, such as lakes, lie on the open land and under everything else.
    for (const { parts, colour } of byCover.filter((each) => each.role === "open")) surface.fill(parts, colour);
    for (const { areas, colour } of layers) {
      surface.fill(surface.visible(areas), colour + "40");
      if (isOnPaper) surface.hatch(surface.visible(areas), this.data.patterns.layer, colour);
    }
    for (const { parts, colour } of byCover.filter((each) => each.role !== "open")) surface.fill(parts, colour);

    const work = inPeriod(view.work, scene.period);
    for (const { parts, ink, role } of byCover) {
      if (isOnPaper && role === "habitat") surface.hatch(parts, this.data.patterns.habitat, ink);
      for (const [name, pattern] of Object.entries(this.data.patterns)) {
        surface.hatch(parts.filter((part) => view.works?.[work[part.unit]]?.pattern === name), pattern, ink);
      }
      if (this.ground.typicalPartSize > LEAST_OUTLINED_PIXELS * surface.pixel) {
        surface.stroke(parts, ink + "40", 0.8);
      }
    }

    for (const layer of layers) this.#layer(surface, layer);
    this.#guides(surface, view.guides ?? this.data.guides);
    // Thinner on a small map, where a route would hide the habitat that it passes through.
    const weight = paper === "small" ? 0.55 : 1;
    const routes = view.routes[scene.period];
    for (const { parts = [], colour } of paper === "small" ? [] : routes) {
      surface.stroke(parts.map((index) => this.ground.parts[index]), colour, 1.1);
    }
    // Those of the plan that this one is compared with lie underneath, and so show only where they differ.
    const earlier = (view.earlierRoutes?.[scene.period] ?? []).map(({ line }) => polyline(line));
    surface.strokeCased(earlier, this.colours.ink, 2.8 * weight, [4 * weight, 6 * weight]);
    this.#routes(surface, routes, weight, isOnPaper);
    for (const obstacle of view.obstacles ?? this.data.obstacles) {
      const isNow = (periods) => !periods.length || periods.includes(scene.period);
      // The stands that would open the way are not the same in every period.
      const drawn = isNow(obstacle.opensIn) ? obstacle : { ...obstacle, toOpen: [], lines: [] };
      if (isNow(obstacle.periods)) this.#obstacle(surface, drawn, weight, isOnPaper);
    }
    if (scene.markChanges) this.#changes(surface);
  }

  nameTerminals(lettering) {
    for (const { label, at } of this.data.terminals) lettering.name(label, at, { style: "600", isRequired: true });
  }

  namePlaces(lettering, scene) {
    for (const { names, colour } of this.#shownLayers(scene)) {
      for (const { text, at, isPoint } of names) {
        const above = isPoint ? lettering.fontPixels * lettering.surface.pixel : 0;
        lettering.name(text, [at[0], at[1] - above], { style: "italic", colour });
      }
    }
  }

  // Returns the units whose ids found room.
  tagUnits(lettering, units) {
    const tags = units.map((unit) => ({ unit, text: this.data.ids[unit], at: this.data.centres[unit] }));
    return lettering.tags(tags.filter(({ at }) => at)).map(({ unit }) => unit);
  }

  outline(surface, units, width) {
    surface.strokeCased(this.ground.partsOf(units), this.colours.ink, width);
  }

  #shownLayers(scene) {
    return this.ground.layers.filter((_, index) => !scene.hiddenLayers.includes(index));
  }

  #layer(surface, { areas, lines, points, colour }) {
    surface.stroke(surface.visible(areas), colour, 1);
    surface.stroke(surface.visible(lines), "#ffffffb0", 3);
    surface.stroke(surface.visible(lines), colour, 1.3);
    const dots = points.map((at) => circle(at, 3 * surface.pixel));
    surface.fill(dots, colour);
    surface.stroke(dots, "white", 1);
  }

  #guides(surface, guides) {
    for (const { follow, via, avoid, barriers = [], stands = [], colour = this.colours.guide } of guides) {
      surface.fill(via.map(polygon), colour + "66");
      surface.hatch(avoid.map(polygon), this.data.patterns.avoid, colour);
      surface.strokeCased([...via, ...avoid].map(polygon), colour, 2);
      surface.strokeCased(follow.map(polyline), colour, 3, [8, 7]);
      surface.strokeCased(barriers.map(polyline), colour, 6);
      surface.stroke(barriers.map(polyline), this.colours.ink, 2.5);
      surface.strokeCased(this.ground.partsOf(stands), colour, 3);
    }
  }

  // Each route is thinner than the one before it, so that all show where they run together.
  #routes(surface, routes, weight, isOnPaper) {
    const step = Math.min(2.4, 8 / routes.length);
    const drawn = routes.map((route, index) => ({
      ...route,
      shapes: [polyline(route.line)],
      thickness: weight * (routes.length === 1 ? 3.5 : 2 + step * (routes.length - 1 - index)),
    }));
    for (const { shapes, colour, widthM } of drawn) {
      // Zoomed in, the true width shows as a band. Zoomed out, it would be too thin to see.
      const band = widthM / this.data.stepM / surface.pixel;
      if (band > 2 * drawn[0].thickness) surface.stroke(shapes, colour + "59", band);
    }
    for (const { shapes, thickness } of drawn) surface.stroke(shapes, "white", thickness + (isOnPaper ? 4.5 : 2.5));
    // In grey, a route needs a black edge to stand out from the forest.
    for (const { shapes, thickness, paperDashes } of isOnPaper ? drawn : []) {
      surface.stroke(shapes, "black", thickness + 1.4, paperDashes.map((length) => length * thickness));
    }
    for (const { shapes, colour, thickness, paperDashes } of drawn) {
      surface.stroke(shapes, colour, thickness, isOnPaper ? paperDashes.map((length) => length * thickness) : []);
    }
  }

  #obstacle(surface, { blocking, toOpen, lines, places }, weight, isOnPaper) {
    const { colours, ground } = this;
    const closed = ground.partsOf(blocking);
    surface.fill(closed, colours.blocking);
    if (isOnPaper) surface.hatch(closed, this.data.patterns.blocking, "white");
    surface.stroke(closed, "white", 1);
    surface.fill(ground.partsOf(toOpen), colours.to_open);
    surface.stroke(ground.partsOf(toOpen), colours.ink, 2 * weight);
    surface.strokeCased(lines.map(polyline), colours.corridor, 3.5 * weight, [5, 7]);
    // One stand among thousands is too small to find without a ring round it.
    const rings = ground.partsOf(toOpen).map(({ box: [left, top, right, bottom] }) => {
      const radius = Math.hypot(right - left, bottom - top) / 2 + 12 * weight * surface.pixel;
      return circle([(left + right) / 2, (top + bottom) / 2], radius);
    });
    surface.strokeCased(rings, colours.ink, 2.5 * weight);
    surface.strokeCased(places.map((at) => circle(at, 16 * weight * surface.pixel)), colours.blocking, 4 * weight);
  }

  #changes(surface) {
    for (const [unit, { isUsed }] of Object.entries(this.data.changes)) {
      const dot = [circle(this.data.centres[unit], 4 * surface.pixel)];
      surface.fill(dot, isUsed ? this.colours.ink : "white");
      surface.stroke(dot, isUsed ? "white" : this.colours.ink, 1.3);
    }
  }
}
