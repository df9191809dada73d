// Connects a ForestMap to the controls in map.html, and to the buttons on the page that lead to the map.

const MOST_MATCHES_LISTED = 8;
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const data = JSON.parse(byId("map-data").textContent);
const fillsPage = getComputedStyle(document.body).overflow === "hidden";
const map = new ForestMap(byId("stage"), data, sceneOfControls(), { fillsPage });

function sceneOfControls() {
  return {
    view: Number(document.querySelector("input[name=view]:checked").value),
    period: Number(byId("period").value),
    markChanges: byId("mark-changes")?.checked ?? false,
    hiddenLayers: all("input[name=layer]:not(:checked)").map((input) => Number(input.value)),
  };
}

function updateControls() {
  const { view, period } = map.scene;
  all("input[name=view]")[view].checked = true;
  byId("period").value = period;
  byId("period").setAttribute("aria-valuetext", data.periods[period]);
  byId("period-label").textContent = data.periods[period];
  byId("caption").textContent = data.views[view].captions[period];
  const card = byId("card");
  const hadFocus = card.contains(document.activeElement);
  byId("stand").hidden = map.chosen === undefined;
  card.replaceChildren(...(map.chosen === undefined ? [] : map.card(map.chosen)));
  if (hadFocus) card.querySelector("[aria-current] button")?.focus({ preventScroll: true });
}

// On a narrow screen the stand's card lies under the map, so the map goes to the top to make room for it.
function scrollToMap() {
  if (fillsPage) return;
  const isStacked = byId("when").getBoundingClientRect().top > byId("stage").getBoundingClientRect().bottom - 1;
  if (isStacked) byId("stage").scrollIntoView({ block: "start" });
  else byId("atlas").scrollIntoView({ block: "nearest" });
}

function goToUnit(unit) {
  byId("matches").replaceChildren();
  map.choose(unit, { reveal: true });
  scrollToMap();
  // This also puts a phone's keyboard away.
  byId("stand").focus({ preventScroll: true });
}

function listMatches() {
  const text = byId("find").value;
  const units = map.find(text);
  const buttons = units
    .slice(0, MOST_MATCHES_LISTED)
    .map((unit) => make("button", { type: "button", textContent: data.ids[unit], onclick: () => goToUnit(unit) }));
  const { none, more } = byId("matches").dataset;
  const rest = units.length - buttons.length;
  const remark = rest ? more.replace("{count}", rest) : "";
  byId("matches").replaceChildren(...buttons, units.length || !text.trim() ? remark : none);
  return units;
}

map.addEventListener("change", updateControls);
updateControls();
byId("find").addEventListener("input", listMatches);
byId("atlas").addEventListener("input", ({ target }) => target.closest("#when, #plans, #legend") && map.show(sceneOfControls()));
byId("close-stand").addEventListener("click", () => map.choose(undefined));
byId("finder").addEventListener("submit", (event) => {
  event.preventDefault();
  const units = listMatches();
  if (units.length === 1) goToUnit(units[0]);
});

// A button anywhere on the page leads to the map if it has data-unit, data-period or data-view.
document.addEventListener("click", ({ target }) => {
  const link = target.closest("button[data-unit], button[data-period], button[data-view]");
  if (!link) return;
  const { unit, period = map.scene.period, view = map.scene.view } = link.dataset;
  map.show({ period: Number(period), view: Number(view) });
  if (unit === undefined) scrollToMap();
  else goToUnit(Number(unit));
});
