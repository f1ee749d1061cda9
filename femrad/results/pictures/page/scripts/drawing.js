// From shapes to plotly's traces.

const EYE = 99; // plotly keeps its eye within 100 half-heights of the view from what it looks at.
const SHADE_ERROR = 0.02; // A cell is divided until its colours are within this share of the bar.
const SHORTEST_EDGE = 0.004; // Of a divided cell, as a share of the model's size.
const MOST_ADDED_POINTS = 50000;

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
    const line = { width: 2 * Math.max(lineWidth * shape.width, 1), ...style };
    return { type: "scatter3d", mode: "lines", x, y, z, line };
  }

  function faces(cells, style) {
    // plotly scales each axis by the span of the points before it lights them, so every span is made alike.
    const [x, y, z] = points.map((own) => Float32Array.from([...own, -1, 1]));
    const [i, j, k] = [0, 1, 2].map((corner) => Int32Array.from(cells, (cell) => cell[corner]));
    const [ambient, diffuse] = shape.isLit ? [0.58, 0.45] : [1, 0];
    const lighting = {
      ambient,
      diffuse,
      specular: 0,
      fresnel: 0,
      vertexnormalsepsilon: 0,
      facenormalsepsilon: 0,
    };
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
