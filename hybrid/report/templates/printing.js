// Paper has no slider, so a printed page gets a small map of each period, and all lists unfolded.

const SMALL_MAP_PIXELS = 420, PRINT_SHARPNESS = 2;
let folded = [];

function smallMap(view, period) {
  const scale = SMALL_MAP_PIXELS / Math.max(...data.size), size = data.size.map((side) => Math.ceil(side * scale));
  const small = Object.assign(document.createElement("canvas"), { size });
  [small.width, small.height] = size.map((side) => side * PRINT_SHARPNESS);
  drawMap(small, { scale, x: 0, y: 0 }, { view, period });
  const title = [data.periods[period], view.titles[period]].filter(Boolean).join("\n");
  const figure = document.createElement("figure");
  figure.append(Object.assign(document.createElement("figcaption"), { textContent: title }), small);
  return figure;
}

addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const list of folded) list.open = true;
  byId("every-period").replaceChildren(...data.periods.map((_, period) => smallMap(shown().view, period)));
});
addEventListener("afterprint", () => {
  for (const list of folded) list.open = false;
  byId("every-period").replaceChildren();
});
