// plotly draws the shapes. These scripts move its camera, and read the value under the pointer, because
// plotly's own read-out jumps to the nearest node and takes names for markup. They are joined into one.
"use strict";

const element = (id) => document.getElementById(id);
const model = JSON.parse(element("model").textContent);
const [plot, overlay] = ["plot", "overlay"].map(element);

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const plus = (a, b, times = 1) => a.map((own, axis) => own + times * b[axis]);
const unit = (a) => a.map((own) => own / Math.hypot(...a));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const xyz = ([x, y, z]) => ({ x, y, z });

let lineWidth; // In pixels, of a shell seen edge-on. In a small view it is thin, so that both sides show.
let shapes = [];
let hidden = new Set();
let pins = [];
// `back` points to the eye, and `target` is in the middle of the view, whose half-height is 1 / `zoom`.
const camera = {};
