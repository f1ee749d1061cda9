// plotly draws the shapes. This script moves its camera, and reads the value under the pointer, because
// plotly's own read-out jumps to the nearest node and takes names for markup.
"use strict";

const element = (id) => document.getElementById(id);
const model = JSON.parse(element("model").textContent);
const [plot, overlay] = ["plot", "overlay"].map(element);

const LINE = 4; // The width in pixels of a shell seen edge-on.
const EYE = 99; // plotly keeps its eye within 100 half-heights of the view from what it looks at.
const MOST_ZOOM = model.isSection ? 2000 : 170; // Any more would bring a solid past the eye.
const SHADE_ERROR = 0.02; // A cell is divided until its colours are within this share of the bar.
const SHORTEST_EDGE = 0.004; // Of a divided cell, as a share of the model's size.
const MOST_ADDED_POINTS = 50000;
const CLICK = 4; // A pointer that moves by fewer pixels than this has clicked.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const plus = (a, b, times = 1) => a.map((own, axis) => own + times * b[axis]);
const unit = (a) => a.map((own) => own / Math.hypot(...a));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const xyz = ([x, y, z]) => ({ x, y, z });

let shapes = [];
let hidden = new Set();
let pins = [];
// `back` points to the eye, and `target` is in the middle of the view, whose half-height is 1 / `zoom`.
const camera = {};

// The data

async function inflated(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Undo `packed` of packing.py.
async function unpacked(text) {
  const bytes = await inflated(text);
  const n = bytes.length / 4;
  const numbers = new Int32Array(n);
  for (let at = 0, sum = 0; at < n; at++) {
    const step = bytes[at] | (bytes[n + at] << 8) | (bytes[2 * n + at] << 16) | (bytes[3 * n + at] << 24);
    numbers[at] = sum = (sum + ((step >>> 1) ^ -(step & 1))) | 0;
  }
  return numbers;
}

function columns(array, count) {
  const n = array.length / count;
  return Array.from({ length: count }, (_, at) => array.subarray(at * n, (at + 1) * n));
}

async function loaded(shape) {
  const own = {};
  for (const [name, text] of Object.entries(shape.arrays)) own[name] = await unpacked(text);
  const vectors = (steps, step) => steps && columns(Float32Array.from(steps).map((n) => n * step), 3);
  const values = (bits) => bits && Float64Array.from(new Float32Array(bits.buffer)).map((v) => v + model.datum);
  return {
    ...shape,
    points: vectors(own.points, model.pointStep),
    lift: vectors(own.lift, model.liftStep),
    nodes: columns(own.nodes, shape.corners),
    part: own.part,
    pointValue: values(own.pointValue),
    cellValue: values(own.cellValue),
  };
}

// The place of a value on the colour bar, from 0 to 1.
function placeOf(value) {
  const { knots, places } = model;
  let [low, high] = [0, knots.length - 1];
  if (!(value > knots[low] && value < knots[high])) return value >= knots[high] ? places[high] : places[low];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (value < knots[middle]) high = middle;
    else low = middle;
  }
  return places[low] + ((places[high] - places[low]) * (value - knots[low])) / (knots[high] - knots[low]);
}

// The drawing

// Return a shape's visible cells: those that have values, and those that have none. plotly blends shades
// linearly, and the scale is not linear, so a coarse cell is halved until each point has its value's colour.
function cellsOf(shape) {
  const points = shape.points.map((own) => Array.from(own));
  const values = Array.from(shape.pointValue ?? []);
  const shades = values.map(placeOf);
  const most = values.length + MOST_ADDED_POINTS;
  const middles = new Map();
  const [painted, plain, cellShades] = [[], [], []];

  const needsHalving = (a, b) =>
    Math.abs(shades[a] - shades[b]) > 2 * SHADE_ERROR &&
    (shape.corners === 2 || // a line blends colours, and not even shades
      Math.abs(placeOf((values[a] + values[b]) / 2) - (shades[a] + shades[b]) / 2) > SHADE_ERROR);

  function divide(cell) {
    let [longest, edge] = [SHORTEST_EDGE, null];
    for (let one = 0; one < cell.length && values.length < most; one++) {
      const other = (one + 1) % cell.length;
      if (!needsHalving(cell[one], cell[other])) continue;
      const length = Math.hypot(...points.map((own) => own[cell[one]] - own[cell[other]]));
      if (length > longest) [longest, edge] = [length, [one, other]];
    }
    if (!edge) return void painted.push(cell);
    const [a, b] = edge.map((corner) => cell[corner]);
    const key = Math.min(a, b) * most + Math.max(a, b);
    if (!middles.has(key)) {
      middles.set(key, values.length);
      for (const own of [...points, values]) own.push((own[a] + own[b]) / 2);
      shades.push(placeOf(values[values.length - 1]));
    }
    for (const end of [a, b]) divide(cell.map((node) => (node === end ? middles.get(key) : node)));
  }

  shape.part.forEach((part, at) => {
    if (hidden.has(part)) return;
    const cell = shape.nodes.map((own) => own[at]);
    if (shape.pointValue && cell.every((node) => isFinite(values[node]))) divide(cell);
    else if (shape.cellValue && isFinite(shape.cellValue[at])) {
      painted.push(cell);
      cellShades.push(placeOf(shape.cellValue[at]));
    } else plain.push(cell);
  });
  return { points, painted, plain, shades: shape.cellValue ? cellShades : shades };
}

function tracesOf(shape) {
  const { points, painted, plain, shades } = cellsOf(shape);
  const colorscale = model.colours.map((colour, at) => [at / (model.colours.length - 1), colour]);
  const scale = { colorscale, cmin: 0, cmax: 1, showscale: false };
  const color = shape.isInked ? model.ink : model.grey;

  function lines(cells, style) {
    const [x, y, z] = points.map((own) => cells.flatMap(([a, b]) => [own[a], own[b], NaN]));
    const line = { width: 2 * Math.max(LINE * shape.width, 1), ...style };
    return { type: "scatter3d", mode: "lines", x, y, z, line };
  }

  function faces(cells, style) {
    // plotly scales each axis by the span of the points before it lights them, so every span is made alike.
    const [x, y, z] = points.map((own) => Float32Array.from([...own, -1, 1]));
    const [i, j, k] = [0, 1, 2].map((corner) => Int32Array.from(cells, (cell) => cell[corner]));
    const [ambient, diffuse] = shape.isLit ? [0.58, 0.45] : [1, 0];
    const lighting = { ambient, diffuse, specular: 0, fresnel: 0, vertexnormalsepsilon: 0, facenormalsepsilon: 0 };
    const lightposition = { x: 1e4, y: 4e4, z: -200 }; // from above the eye, in plotly's clip coordinates
    return { type: "mesh3d", x, y, z, i, j, k, opacity: shape.opacity, lighting, lightposition, ...style };
  }

  const traces = [];
  if (plain.length) traces.push((shape.corners === 2 ? lines : faces)(plain, { color }));
  if (painted.length && shape.corners === 2) {
    const ends = painted.flatMap(([a, b], at) => (shape.cellValue ? [at, at, at] : [a, b, b]));
    traces.push(lines(painted, { color: ends.map((at) => shades[at]), ...scale }));
  } else if (painted.length) {
    const intensity = Float32Array.from(shape.cellValue ? shades : [...shades, 0, 0]);
    traces.push(faces(painted, { intensity, intensitymode: shape.cellValue ? "cell" : "vertex", ...scale }));
  }
  return traces.map((trace) => ({ ...trace, hoverinfo: "skip" }));
}

// The camera, as plotly takes it. Its scene is the model, magnified by the zoom.
function sceneView() {
  const { back, up, target, zoom } = camera;
  const centre = plus([0, 0, 0], plus(target, back, -dot(target, back)), zoom);
  const projection = { type: "orthographic" };
  return {
    aspectratio: xyz([2 * zoom, 2 * zoom, model.isSection ? 200 : 2 * zoom]),
    camera: { center: xyz(centre), eye: xyz(plus(centre, back, EYE)), up: xyz(up), projection },
  };
}

async function draw() {
  const axis = { visible: false, range: [-1, 1], showspikes: false };
  const scene = { xaxis: { ...axis }, yaxis: { ...axis }, zaxis: { ...axis }, aspectmode: "manual" };
  Object.assign(scene, sceneView(), { dragmode: "orbit", hovermode: false });
  const size = { width: overlay.clientWidth, height: overlay.clientHeight };
  const layout = { scene, ...size, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false };
  const traces = shapes.flatMap(tracesOf);
  plot.hidden = !traces.length;
  if (traces.length) await Plotly.react(plot, traces, layout, { displayModeBar: false });
  annotate();
}

let isMoveDue = false;

function moved() {
  if (isMoveDue) return;
  isMoveDue = true;
  requestAnimationFrame(() => {
    isMoveDue = false;
    const view = sceneView();
    // Passed to `relayout`, a new ratio would rebuild every shape. In the layout, it comes with the camera.
    plot.layout.scene.aspectratio = view.aspectratio;
    Plotly.relayout(plot, { "scene.camera": view.camera });
    annotate();
  });
}

// The camera

const pixelsPerUnit = () => (camera.zoom * overlay.clientHeight) / 2;

// Return the pixel's column and row at which a point is drawn, and how near it is to the eye.
function projected(point) {
  const [way, scale] = [plus(point, camera.target, -1), pixelsPerUnit()];
  return [
    overlay.clientWidth / 2 + scale * dot(way, camera.right),
    overlay.clientHeight / 2 - scale * dot(way, camera.up),
    dot(way, camera.back),
  ];
}

function face(back) {
  camera.back = unit(back);
  camera.right = unit(cross(model.up, back));
  camera.up = cross(camera.back, camera.right);
}

// Look into the cut, with the whole model in view.
function aim() {
  face(model.outward);
  camera.target = [0, 0, 0];
  const [width, height] = [camera.right, camera.up, camera.back].map((way) => {
    let [low, high] = [Infinity, -Infinity];
    for (const { points: [x, y, z] } of shapes) {
      for (let at = 0; at < x.length; at++) {
        const along = way[0] * x[at] + way[1] * y[at] + way[2] * z[at];
        [low, high] = [Math.min(low, along), Math.max(high, along)];
      }
    }
    camera.target = plus(camera.target, way, (low + high) / 2);
    return high - low;
  });
  const margin = model.isSection ? 130 : 90;
  const fit = (pixels, span) => Math.max(pixels - margin, pixels / 2) / span;
  const scale = Math.min(fit(overlay.clientWidth, width), fit(overlay.clientHeight, height));
  camera.zoom = Math.min((2 * scale) / overlay.clientHeight, MOST_ZOOM);
  camera.isAimed = true;
}

function turn(right, down) {
  const radians = 4 / Math.min(overlay.clientWidth, overlay.clientHeight);
  const steepest = Math.PI / 2 - 1e-3;
  const pitch = clamp(Math.asin(dot(camera.back, model.up)) + radians * down, -steepest, steepest);
  const ahead = cross(camera.right, model.up);
  const level = plus(plus([0, 0, 0], ahead, Math.cos(radians * right)), camera.right, -Math.sin(radians * right));
  face(plus(level, model.up, Math.tan(pitch)));
  camera.isAimed = false;
}

function pan(right, down) {
  const scale = pixelsPerUnit();
  camera.target = plus(plus(camera.target, camera.right, -right / scale), camera.up, down / scale);
  camera.isAimed = false;
}

// Zoom, and keep in its place what is at a pixel.
function zoom(factor, x = overlay.clientWidth / 2, y = overlay.clientHeight / 2) {
  const [right, down] = [x - overlay.clientWidth / 2, y - overlay.clientHeight / 2];
  pan(-right, -down);
  camera.zoom = clamp(camera.zoom * factor, 0.2, MOST_ZOOM);
  pan(right, down);
}

// Turn about what is in the middle of the view, once the view is too close to show the whole.
function choosePivot() {
  const hit = camera.zoom > 4 && hitAt(overlay.clientWidth / 2, overlay.clientHeight / 2);
  if (hit) camera.target = plus(camera.target, camera.back, hit.depth);
}

// Reading values

// Return the nearest cell at a pixel, with the weights of its corners there.
function hitAt(column, row) {
  const scale = pixelsPerUnit();
  const origin = projected([0, 0, 0]);
  let best = null;
  for (const shape of shapes.filter((each) => !each.isInked)) {
    const [x, y, z] = shape.points;
    const along = ([a, b, c], times, start) => x.map((_, at) => start + times * (a * x[at] + b * y[at] + c * z[at]));
    const u = along(camera.right, scale, origin[0] - column);
    const v = along(camera.up, -scale, origin[1] - row);
    const depths = along(camera.back, 1, origin[2]);
    const reach = (LINE * shape.width) / 2 + 2;
    const [first, second, third] = shape.nodes;
    for (let cell = 0; cell < first.length; cell++) {
      const a = first[cell];
      const b = second[cell];
      let weights;
      let lead = 0; // A line is preferred to the faces that it borders, and to lines farther from the pixel.
      if (third) {
        const c = third[cell];
        const ofA = u[b] * v[c] - u[c] * v[b];
        const ofB = u[c] * v[a] - u[a] * v[c];
        const ofC = u[a] * v[b] - u[b] * v[a];
        const area = ofA + ofB + ofC;
        if (!area || ofA * area < 0 || ofB * area < 0 || ofC * area < 0) continue;
        weights = [ofA / area, ofB / area, ofC / area];
      } else {
        const du = u[b] - u[a];
        const dv = v[b] - v[a];
        const share = clamp(-(u[a] * du + v[a] * dv) / (du * du + dv * dv || 1), 0, 1);
        const miss = Math.hypot(u[a] + share * du, v[a] + share * dv);
        if (miss > reach) continue;
        weights = [1 - share, share];
        lead = (4 * reach - 3 * miss) / scale;
      }
      if (hidden.has(shape.part[cell])) continue;
      const blend = (own) => weights.reduce((sum, weight, at) => sum + weight * own[shape.nodes[at][cell]], 0);
      const depth = blend(depths);
      if (!best || depth + lead > best.rank) best = { shape, cell, blend, depth, rank: depth + lead };
    }
  }
  return best;
}

function coordinate(axis, drawn, decimals = model.decimals[axis]) {
  const step = 10 ** -decimals;
  const rounded = Math.round((model.centre[axis] + model.lengths[axis] * drawn) / step) * step;
  return String(Number(rounded.toPrecision(12)));
}

function readingAt(column, row) {
  const hit = hitAt(column, row);
  if (!hit) return null;
  const { shape, cell, blend } = hit;
  const value = shape.pointValue ? blend(shape.pointValue) : (shape.cellValue?.[cell] ?? NaN);
  const point = shape.points.map(blend);
  const unlifted = plus(point, shape.lift.map(blend), -1); // foils and facets are drawn off their places
  const where = model.axes.map((name, axis) => `${name} = ${coordinate(axis, unlifted[axis])}`).join(", ");
  const lines = { b: "No value", span: model.names[shape.part[cell]], small: `${where} ${model.lengthUnit}` };
  if (isFinite(value) && model.kinds.length) lines.b = model.kinds[model.knots.indexOf(value)];
  else if (isFinite(value)) {
    const source = shape.cellValue ? ` (whole ${model.cell})` : "";
    const rounded = Number(value.toPrecision(model.digits));
    const text = rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : rounded;
    lines.b = `${text} ${model.unit}`.trim() + source;
  }
  return { point, value, lines, part: shape.part[cell] };
}

// Notes, ticks and arrows

function write(note, lines) {
  const row = ([tag, textContent]) => Object.assign(document.createElement(tag), { textContent });
  note.replaceChildren(...Object.entries(lines).map(row));
}

// Put a note beside a pixel, within the view, and clear of the boxes that are `taken` if it can be.
function put(note, x, y, taken = []) {
  const [width, height, gap] = [note.offsetWidth, note.offsetHeight, 14];
  const left = Math.max(x + gap + width > overlay.clientWidth ? x - gap - width : x + gap, 0);
  const tops = [0, 1, -1, 2, -2, 3, -3, 4, -4].map((rows) =>
    clamp(y - gap - height + rows * (height + 3), 0, overlay.clientHeight - height),
  );
  const isClear = (top) =>
    taken.every((b) => left > b.left + b.width || b.left > left + width || top > b.top + b.height || b.top > top + height);
  const top = tops.find(isClear) ?? tops[0];
  note.style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px)`;
  return { left, top, width, height };
}

function show(reading, x, y) {
  element("reading").hidden = !reading;
  element("needle").hidden = !reading || !isFinite(reading.value);
  if (!reading) return;
  write(element("reading"), reading.lines);
  put(element("reading"), x, y);
  element("needle").style.bottom = `${100 * placeOf(reading.value)}%`;
}

function pin({ point, lines, part }) {
  const note = Object.assign(document.createElement("div"), { className: "note pin" });
  write(note, lines);
  element("reading").before(note);
  pins.push({ point, note, part });
}

function unpin(unwanted) {
  for (const each of pins.filter(unwanted)) each.note.remove();
  pins = pins.filter((each) => !unwanted(each));
}

function mark(tag, attributes, text = "") {
  const node = overlay.appendChild(document.createElementNS(overlay.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
}

const stroke = (x1, y1, x2, y2, colour = "#555", width = 1) =>
  mark("line", { x1, y1, x2, y2, stroke: colour, "stroke-width": width, "stroke-linecap": "round" });
const label = (text, x, y, anchor = "middle", fill = "#404040") =>
  mark("text", { x, y, fill, "text-anchor": anchor, "dominant-baseline": "central" }, text);

// A section has ticks along its lower and its left edge.
function drawTicks() {
  const [width, height, scale] = [overlay.clientWidth, overlay.clientHeight, pixelsPerUnit()];
  [width, height].forEach((pixels, axis) => {
    const perPixel = model.lengths[axis] / scale;
    const decade = Math.floor(Math.log10(70 * perPixel));
    const step = [1, 2, 5, 10].map((times) => times * 10 ** decade).find((own) => own >= 70 * perPixel);
    const middle = model.centre[axis] + model.lengths[axis] * camera.target[axis];
    const reach = (pixels / 2 - 45) * perPixel;
    const isRadius = model.axes[axis] === "radius";
    if (isRadius) {
      stroke(width / 2 - middle / perPixel, 0, width / 2 - middle / perPixel, height - 26, "#888");
      overlay.lastChild.setAttribute("stroke-dasharray", "12 4 2 4");
    }
    for (let n = Math.ceil(Math.max(middle - reach, isRadius ? 0 : -Infinity) / step); n * step < middle + reach; n++) {
      const offset = (n * step - middle) / perPixel;
      const text = coordinate(axis, (n * step - model.centre[axis]) / model.lengths[axis], -decade);
      if (axis) {
        stroke(0, height / 2 - offset, 6, height / 2 - offset);
        label(text, 9, height / 2 - offset, "start");
      } else {
        stroke(width / 2 + offset, height, width / 2 + offset, height - 6);
        label(text, width / 2 + offset, height - 15);
      }
    }
  });
  label(`${model.axes[0]} (${model.lengthUnit})`, width - 4, height - 33, "end");
  label(`${model.axes[1]} (${model.lengthUnit})`, 9, 16, "start");
}

// Each arrow is a name, a direction and a colour. One that points away from the eye is dashed.
function drawArrows(arrows, x, y, length) {
  for (const [name, way, colour] of arrows) {
    const [right, down] = [length * dot(way, camera.right), -length * dot(way, camera.up)];
    stroke(x, y, x + right, y + down, colour, 2);
    if (dot(way, camera.back) < -0.1) overlay.lastChild.setAttribute("stroke-dasharray", "2 4");
    mark("circle", { cx: x + right, cy: y + down, r: 3, fill: colour });
    label(name, x + 1.15 * right, y + down + (down > 0 ? 12 : -12), "middle", colour);
  }
}

// A pin that lies behind something must not seem to give the value of that.
function fadeCoveredPins() {
  for (const { point, note } of pins.filter((each) => !each.note.hidden && !model.isSection)) {
    const [x, y, depth] = projected(point);
    note.classList.toggle("covered", hitAt(x, y)?.depth > depth + (2 * LINE) / pixelsPerUnit());
  }
}

let fading;

function annotate() {
  overlay.replaceChildren();
  if (model.isSection) drawTicks();
  else {
    const axes = model.axes.map((name, axis) => [name, [0, 1, 2].map((own) => +(own === axis)), "#555"]);
    drawArrows(axes, 55, overlay.clientHeight - 55, 32);
    drawArrows(model.directions, overlay.clientWidth - 70, overlay.clientHeight - 65, 40);
  }
  clearTimeout(fading);
  fading = setTimeout(fadeCoveredPins, 150); // once the model has come to rest
  const taken = [];
  for (const { point, note, part } of pins) {
    const [x, y] = projected(point);
    note.hidden = hidden.has(part) || !(x > 0 && x < overlay.clientWidth && y > 0 && y < overlay.clientHeight);
    if (note.hidden) continue;
    const box = put(note, x, y, taken);
    taken.push(box);
    stroke(x, y, clamp(x, box.left, box.left + box.width), clamp(y, box.top, box.top + box.height), "limegreen", 1.5);
    mark("circle", { cx: x, cy: y, r: 5, fill: "none", stroke: "limegreen", "stroke-width": 2 });
  }
}

// The controls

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
    const step = { ArrowLeft: [-30, 0], ArrowRight: [30, 0], ArrowUp: [0, -30], ArrowDown: [0, 30] }[event.key];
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
  for (const [text, point, part] of model.specks) pin({ point, part, lines: { span: text } });
  aim();
}

function resize() {
  const size = { width: overlay.clientWidth, height: overlay.clientHeight };
  if (!size.width || !size.height || (size.width === plot.layout.width && size.height === plot.layout.height)) return;
  if (camera.isAimed) aim();
  Plotly.relayout(plot, size).then(moved);
}

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext(); // a browser allows only a few at once
  return Boolean(context);
}

// Draw the model. Return a sentence if that cannot be done.
async function start() {
  element("bar").style.background = `linear-gradient(to top, ${model.colours})`;
  if (!window.DecompressionStream) return "This browser is too old to draw the model. Open the page in a newer one.";
  if (!hasWebGL()) {
    return "This browser cannot draw the model, since WebGL is off. Turn on its graphics acceleration, or use another browser.";
  }
  const textContent = new TextDecoder().decode(await inflated(element("plotly").textContent));
  document.head.append(Object.assign(document.createElement("script"), { textContent }));
  shapes = await Promise.all(model.shapes.map(loaded));
  // A notebook may load the page in a cell that is not laid out yet.
  await new Promise((done) => new ResizeObserver(() => overlay.clientHeight && done()).observe(overlay.parentNode));
  reset();
  await draw();
  listenToPointers();
  listenToKeys();
  listenToRegions();
  element("reset").onclick = () => {
    reset();
    moved();
  };
  new ResizeObserver(resize).observe(overlay.parentNode);
  return "";
}

start()
  .catch((error) => `The model could not be drawn: ${error.message}`)
  .then((sentence) => Object.assign(element("message"), { textContent: sentence, hidden: !sentence }));
