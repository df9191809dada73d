// Turns what people do on the page into edits for the server.

const SKETCHES = { avoid: "area", via: "area", follow: "line", barrier: "line" };
const SIDES = ["north", "south", "east", "west"];
let tool;
let formUnit; // The unit that the form for a stand is for.
let droppedFile;
let lastRequest = Promise.resolve();

const chosenCorridors = () => (byId("corridor")?.value ? [byId("corridor").value] : []);

function showFault(text) {
  byId("fault").hidden = !text;
  byId("fault").firstElementChild.textContent = text;
}

// Returns whether the server did it.
async function post(url, body) {
  showFault("");
  try {
    const response = await fetch(url, { method: "POST", body });
    if (!response.ok) showFault(await response.text());
    return response.ok;
  } catch {
    byId("offline").hidden = false;
    return false;
  }
}

// Edits go one at a time, so that Undo cannot overtake the edit that it is meant for.
async function postInTurn(url, body) {
  const request = (lastRequest = lastRequest.then(() => post(url, body)));
  byId("answer").setAttribute("aria-busy", "true");
  const isDone = await request;
  if (request === lastRequest) byId("answer").removeAttribute("aria-busy");
  return isDone;
}

async function send(edit) {
  if (edit.do !== "save" && edit.do !== "stop") byId("saved-note").textContent = "";
  // Saving takes seconds, and the meeting goes on meanwhile.
  const isDone = await (edit.do === "save" ? post : postInTurn)(address("/edit"), JSON.stringify(edit));
  if (isDone) byId("answer").scrollIntoView({ block: "nearest" });
  return isDone;
}

function takeTool(name) {
  tool = name;
  byId("stage").dataset.tool = name;
  for (const button of all("button[data-tool]")) button.setAttribute("aria-pressed", button.dataset.tool === name);
  byId("hint").textContent = document.querySelector("button[data-tool][aria-pressed=true]").dataset.hint;
  byId("drawing").hidden = name === "point";
  byId("finish").hidden = true;
  map.sketch(SKETCHES[name]);
}

async function showStandForm() {
  const unit = map.chosen;
  if (unit === formUnit) return;
  formUnit = unit;
  byId("stand-wishes").replaceChildren();
  if (unit === undefined) return;
  const response = await fetch(address("/stand", [["id", data.ids[unit]]])).catch(() => undefined);
  const html = response?.ok ? await response.text() : "";
  if (unit !== formUnit) return;
  byId("stand-wishes").innerHTML = html;
  byId("stand-wishes").scrollIntoView({ block: "nearest" });
}

function offerFile(file) {
  if (!file || !state?.can.ask) return;
  const dialog = byId("upload");
  if (file.size > dialog.dataset.mostBytes) return showFault(dialog.dataset.tooLarge);
  droppedFile = file;
  byId("upload-name").textContent = file.name;
  byId("upload-layer").value = "";
  dialog.returnValue = "";
  dialog.showModal();
}

map.addEventListener("change", showStandForm);
map.addEventListener("tap", (event) => {
  if (!SIDES.includes(tool)) return;
  event.preventDefault();
  send({ do: "keep_to", side: tool, point: event.detail.metres, corridors: chosenCorridors() });
  takeTool("point");
});
map.addEventListener("sketch", ({ detail: { metres, isFinished } }) => {
  byId("finish").hidden = false;
  if (!isFinished && tool !== "via") return; // One tap is enough for a place to reach.
  send({ do: "draw", layer: tool, points: metres, corridors: chosenCorridors() });
  takeTool("point");
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-edit], button[data-tool]");
  if (!button) return;
  if (button.dataset.edit) {
    button.closest("dialog")?.close();
    return send(JSON.parse(button.dataset.edit));
  }
  takeTool(button.dataset.tool);
  byId("stage").querySelector(".land").focus({ preventScroll: true });
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") takeTool("point");
  const isUndo = (event.ctrlKey || event.metaKey) && !event.shiftKey && event.key === "z";
  if (isUndo && !event.target.matches("input")) byId("undo").click();
});
byId("finish").addEventListener("click", () => map.finishSketch());
byId("cancel").addEventListener("click", () => takeTool("point"));
byId("fault").lastElementChild.addEventListener("click", () => showFault(""));

byId("stand-wishes").addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  send({ do: "ask", wish: { kind: "spare", stand: form.dataset.stand, period: Number(form.elements.period.value) } });
});
byId("rules").addEventListener("submit", (event) => {
  event.preventDefault();
  const { key, unitSize } = event.target.dataset;
  const value = Number((event.target.querySelector("input").valueAsNumber * unitSize).toPrecision(10));
  const isOff = key === "min_reliability" && !value;
  send({ do: "ask", wish: { kind: "setting", key, value: isOff ? null : value, corridors: chosenCorridors() } });
});
byId("saving").addEventListener("submit", async (event) => {
  event.preventDefault();
  const note = byId("saved-note");
  const name = byId("name").value;
  if (note.textContent === note.dataset.saving) return;
  note.textContent = note.dataset.saving;
  const isSaved = await send({ do: "save", name, choose: event.submitter?.name === "choose" });
  note.textContent = isSaved ? note.dataset.saved.replace("{name}", () => name.trim()) : "";
  if (isSaved) byId("name").value = "";
});

byId("pick").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  offerFile(target.files[0]);
  target.value = "";
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  const files = [...event.dataTransfer.files];
  offerFile(files.find((file) => /\.shp$/i.test(file.name)) ?? files[0]);
});
byId("upload").addEventListener("close", ({ target }) => {
  if (!target.returnValue) return;
  const query = [["as", target.returnValue], ["name", droppedFile.name], ["layer", byId("upload-layer").value]];
  postInTurn(address("/layer", [...query, ...chosenCorridors().map((name) => ["corridor", name])]), droppedFile);
});
takeTool("point");
