// The pointer, the keys and the list of regions.

const CLICK = 4; // A pointer that moves by fewer pixels than this has clicked.

function pixelOf(event) {
  const { left, top } = overlay.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

// A click on a pin's ring removes it, and any other click on the model adds one.
function click(x, y) {
  const isUnder = ({ point }) => Math.hypot(projected(point)[0] - x, projected(point)[1] - y) < 2 * CLICK;
  const reading = readingAt(x, y);
  if (pins.some(isUnder)) unpin(isUnder);
  else if (reading) pin(reading);
  show(null);
  annotate();
}

function listenToPointers() {
  const pressed = new Map();
  let travel = 0;
  overlay.onpointerdown = (event) => {
    overlay.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    travel = pressed.size > 1 ? Infinity : 0;
    choosePivot();
  };
  overlay.onpointermove = (event) => {
    const [x, y] = pixelOf(event);
    if (!pressed.has(event.pointerId)) return show(readingAt(x, y), x, y);
    const [x0, y0] = pressed.get(event.pointerId);
    travel += Math.hypot(x - x0, y - y0);
    if (travel < CLICK) return;
    pressed.set(event.pointerId, [x, y]);
    const [, other] = [...pressed].find(([id]) => id !== event.pointerId) ?? [];
    if (other) {
      const spread = (a, b) => Math.hypot(a - other[0], b - other[1]) || 1;
      pan((x - x0) / 2, (y - y0) / 2);
      zoom(spread(x, y) / spread(x0, y0), (x + other[0]) / 2, (y + other[1]) / 2);
    } else (model.isSection || event.shiftKey || event.buttons > 1 ? pan : turn)(x - x0, y - y0);
    show(null);
    moved();
  };
  overlay.onpointerup = (event) => {
    if (pressed.delete(event.pointerId) && travel < CLICK && !event.button) click(...pixelOf(event));
  };
  overlay.onpointercancel = (event) => pressed.delete(event.pointerId);
  overlay.onpointerleave = () => show(null);
  overlay.oncontextmenu = (event) => event.preventDefault();
  overlay.onwheel = (event) => {
    // In a notebook the wheel scrolls the cells, until the model has been clicked.
    if (window.parent !== window && !document.hasFocus() && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    zoom(Math.exp(-clamp(pixels, -250, 250) / 500), ...pixelOf(event));
    show(null);
    moved();
  };
}

function listenToKeys() {
  overlay.onkeydown = (event) => {
    const step = { ArrowLeft: [-30, 0], ArrowRight: [30, 0], ArrowUp: [0, -30], ArrowDown: [0, 30] }[
      event.key
    ];
    const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
    if (!(step || factor) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (step) (model.isSection || event.shiftKey ? pan : turn)(...step);
    else zoom(factor);
    show(null);
    moved();
  };
}

function listenToRegions() {
  const boxes = [...document.querySelectorAll("#regions input[value]")];
  const all = element("all");
  element("regions").onchange = ({ target }) => {
    if (target === all) for (const box of boxes) box.checked = all.checked;
    hidden = new Set(boxes.filter((box) => !box.checked).map((box) => Number(box.value)));
    all.checked = !hidden.size;
    all.indeterminate = hidden.size > 0 && hidden.size < boxes.length;
    draw();
  };
}

function reset() {
  unpin(() => true);
  for (const [text, point, part] of model.specks) pin({ point, part, lines: { span: text }, isSpeck: true });
  aim();
}

function resize() {
  const size = { width: overlay.clientWidth, height: overlay.clientHeight };
  if (!size.width || !size.height || (size.width === plot.layout.width && size.height === plot.layout.height))
    return;
  if (camera.isAimed) aim();
  Plotly.relayout(plot, size).then(moved);
}
