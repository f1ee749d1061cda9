// Turning, moving and zooming a parallel projection.

const MOST_ZOOM = model.isSection ? 2000 : 170; // Any more would bring a solid past the eye.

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
    for (const {
      points: [x, y, z],
    } of shapes) {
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
  const level = plus(
    plus([0, 0, 0], ahead, Math.cos(radians * right)),
    camera.right,
    -Math.sin(radians * right),
  );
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
