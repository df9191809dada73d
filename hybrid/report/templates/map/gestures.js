// Turns the mouse, fingers and keys on a canvas into calls of pan(dx, dy), zoom(factor, pixel),
// hover(pixel), tap(pixel), tapTwice(pixel), drag(from, to) and release(isFinished).

// A hand that moves less than this is clicking or tapping.
const LEAST_DRAG_PIXELS = { mouse: 4, pen: 6, touch: 10 };
const KEY_PIXELS = 80;
const FINE_KEY_PIXELS = 10; // With Shift, so that the middle of the map can be put on any stand.

// A map that `fillsPage` has no page to scroll, so it also takes the wheel and a single finger.
function listenToPointer(canvas, { drag, release, zoom, hover, tap, tapTwice }, fillsPage) {
  const pixelOf = (event) => [event.offsetX, event.offsetY];
  let held;
  let isDrag = false;
  function letGo(isFinished) {
    if (held && isDrag) release(isFinished);
    held = undefined;
  }
  canvas.addEventListener("pointerdown", (event) => {
    isDrag = !event.isPrimary;
    if (!event.isPrimary) return letGo(false); // A second finger begins a pinch.
    if ((event.pointerType === "touch" && !fillsPage) || event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    held = pixelOf(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    const now = pixelOf(event);
    if (!held) return event.pointerType === "touch" || hover(now);
    isDrag ||= Math.hypot(now[0] - held[0], now[1] - held[1]) >= (LEAST_DRAG_PIXELS[event.pointerType] ?? 4);
    if (!isDrag) return;
    drag(held, now);
    held = now;
  });
  canvas.addEventListener("pointerup", () => letGo(true));
  canvas.addEventListener("lostpointercapture", () => letGo(false));
  canvas.addEventListener("pointerleave", () => hover(undefined));
  canvas.addEventListener("click", (event) => isDrag || event.detail > 1 || tap(pixelOf(event)));
  canvas.addEventListener("dblclick", (event) => tapTwice(pixelOf(event)));
  canvas.addEventListener("wheel", (event) => {
    // Until the map has the focus, the wheel scrolls the page past it. A touchpad's pinch comes with ctrlKey.
    if (document.activeElement !== canvas && !event.ctrlKey && !fillsPage) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    zoom(Math.exp(-Math.max(-150, Math.min(150, pixels)) / 350), pixelOf(event));
  }, { passive: false });
}

// Two fingers move and zoom the map. In a page that scrolls, one finger is left to the browser.
// This takes touch events, since pointer events cannot keep a gesture that the browser may scroll with.
function listenToFingers(canvas, { pan, zoom }) {
  let before;
  function pinchOf({ targetTouches }) {
    if (targetTouches.length !== 2) return undefined;
    const [a, b] = targetTouches;
    const { left, top } = canvas.getBoundingClientRect();
    return {
      middle: [(a.clientX + b.clientX) / 2 - left, (a.clientY + b.clientY) / 2 - top],
      spread: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1,
    };
  }
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
    canvas.addEventListener(type, (event) => {
      const now = pinchOf(event);
      if (now && event.cancelable) event.preventDefault();
      if (now && before && type === "touchmove") {
        pan(now.middle[0] - before.middle[0], now.middle[1] - before.middle[1]);
        zoom(now.spread / before.spread, now.middle);
      }
      before = now;
    }, { passive: false });
  }
}

function listenToKeys(canvas, { pan, zoom, tap }) {
  const actions = {
    ArrowLeft: (step) => pan(step, 0),
    ArrowRight: (step) => pan(-step, 0),
    ArrowUp: (step) => pan(0, step),
    ArrowDown: (step) => pan(0, -step),
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
    Enter: () => tap([canvas.clientWidth / 2, canvas.clientHeight / 2]),
    Escape: () => tap(undefined),
  };
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key](event.shiftKey ? FINE_KEY_PIXELS : KEY_PIXELS);
  });
}
