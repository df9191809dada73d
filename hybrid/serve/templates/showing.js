// Keeps the page in step with the server, which holds all of the meeting and words every sentence.

const RETRY_MS = 1500;
const PICTURE_PIXELS = [280, 260];
const token = new URLSearchParams(location.search).get("token");
const blankView = data.views[0];
const shownParts = {};
let views = {}; // By name. The server sends each of them once.
let state;

// `query` is a list of pairs.
const address = (route, query = []) => `${route}?${new URLSearchParams([["token", token], ...query])}`;

async function followTheServer() {
  for (;;) {
    let news;
    try {
      const query = [["after", state?.version ?? ""], ...Object.keys(views).map((name) => ["held", name])];
      news = await (await fetch(address("/state", query))).json();
    } catch {
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    byId("offline").hidden = news !== undefined;
    // A new page has the new language, and nothing of what the projector must not show.
    if (news && news.display !== document.documentElement.dataset.display) return location.reload();
    if (news) show(news);
  }
}

function show(news) {
  const before = state;
  state = news;
  views = Object.fromEntries(Object.entries(news.views).map(([name, view]) => [name, view ?? views[name]]));
  const replaced = Object.keys(news.parts).filter((name) => replacePart(name, news.parts[name]));
  for (const control of all("[data-needs]")) control.disabled = !news.can[control.dataset.needs];
  byId("stop").hidden = !news.can.stop;
  byId("saving").hidden = !news.hasQuestion;
  byId("plans").hidden = !news.hasQuestion;
  if (differs(before, news, "values")) showValues();
  if (differs(before, news, "answer", "table", "saved", "marks", "changes", "hasQuestion")) showPlans();
  if (differs(before, news, "marks", "values", "hasQuestion") && map.scene.view) map.show({ view: 0 });
  const blocked = replaced.includes("answer") && document.querySelector("[data-blocks]");
  if (blocked) map.show({ period: Number(blocked.dataset.blocks) });
  if (replaced.includes("saved") && byId("side-by-side").open) showAlternatives();
}

function differs(before, news, ...keys) {
  return keys.some((key) => JSON.stringify(before?.[key]) !== JSON.stringify(news[key]));
}

// Someone who uses the keyboard keeps their place, if the same button is still there.
function replacePart(name, html) {
  if (shownParts[name] === html) return false;
  shownParts[name] = html;
  const part = byId(name);
  const focused = part.contains(document.activeElement) && document.activeElement.outerHTML;
  part.innerHTML = html;
  if (focused) [...part.querySelectorAll("button")].find((button) => button.outerHTML === focused)?.focus({ preventScroll: true });
  return true;
}

// View 0 is the answer, view 1 is the plan on the table, and the saved alternatives follow.
function showPlans() {
  const table = { ...(views[state.table] ?? blankView), guides: state.marks.table };
  const besideTable = (view) => ({ ...view, earlierRoutes: table.routes });
  const answer = { ...(state.answer ? besideTable(views[state.answer]) : table), guides: state.marks.asked };
  const saved = Object.values(state.saved).map((name) => (name === state.table ? views[name] : besideTable(views[name])));
  Object.assign(data, { views: [answer, table, ...saved], changes: state.changes });
  map.setData(data);
}

function showValues() {
  const values = state.values[byId("corridor")?.value ?? ""];
  for (const form of all("form[data-key]")) {
    const value = values[form.dataset.key];
    form.hidden = value === undefined;
    if (form.dataset.shown === String(value)) continue; // Someone may be typing there.
    form.dataset.shown = value;
    form.querySelector("input").value = value == null ? "" : Number((value / form.dataset.unitSize).toPrecision(10));
  }
}

function showAlternatives() {
  byId("pictured").textContent = data.periods[map.scene.period];
  for (const holder of all("[data-picture]")) {
    const view = 2 + Object.keys(state.saved).indexOf(holder.dataset.picture);
    holder.replaceChildren(map.picture({ size: PICTURE_PIXELS, scene: { view, markChanges: false } }).canvas);
  }
}

byId("open-minutes").href = address("/minutes");
byId("corridor")?.addEventListener("change", showValues);
byId("open-saved").addEventListener("click", () => {
  byId("side-by-side").showModal();
  showAlternatives();
});
followTheServer();
