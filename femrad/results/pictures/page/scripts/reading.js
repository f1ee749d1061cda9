// The value at a pixel.

// Return the nearest cell at a pixel, with the weights of its corners there.
function hitAt(column, row) {
  const scale = pixelsPerUnit();
  const origin = projected([0, 0, 0]);
  const best = {}; // A face and a line, by their numbers of corners.
  for (const shape of shapes.filter((each) => !each.isInked)) {
    const [x, y, z] = shape.points;
    const along = ([a, b, c], times, start) =>
      x.map((_, at) => start + times * (a * x[at] + b * y[at] + c * z[at]));
    const u = along(camera.right, scale, origin[0] - column);
    const v = along(camera.up, -scale, origin[1] - row);
    const depths = along(camera.back, 1, origin[2]);
    const reach = (lineWidth * shape.width) / 2 + 2;
    const [first, second, third] = shape.nodes;
    for (let cell = 0; cell < first.length; cell++) {
      const a = first[cell];
      const b = second[cell];
      let weights;
      let miss = 0;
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
        miss = Math.hypot(u[a] + share * du, v[a] + share * dv);
        if (miss > reach) continue;
        weights = [1 - share, share];
      }
      if (hidden.has(shape.part[cell])) continue;
      const blend = (own) =>
        weights.reduce((sum, weight, at) => sum + weight * own[shape.nodes[at][cell]], 0);
      const depth = blend(depths);
      const rank = depth - (3 * miss) / scale; // Of lines that lie side by side, the one at the pixel wins.
      if (!(best[shape.corners]?.rank >= rank)) best[shape.corners] = { shape, cell, blend, depth, rank };
    }
  }
  // A line is preferred to the faces that it borders.
  const { 2: line, 3: triangle } = best;
  return line && !(triangle?.depth > line.depth + (2 * lineWidth) / scale) ? line : triangle;
}

function coordinate(axis, drawn, decimals = model.decimals[axis]) {
  const step = 10 ** -decimals;
  const rounded = Math.round((model.centre[axis] + model.lengths[axis] * drawn) / step) * step;
  return String(Number(rounded.toPrecision(12)));
}

// The region's name, with the side of a shell or the number of a foil.
function nameOf(shape, cell) {
  const stratum = shape.stratum[cell];
  const isFacet = model.isOnFacets && (shape.pointValue || shape.cellValue);
  const which = isFacet ? ["back", "", "front"][stratum] : stratum && `foil ${stratum}`;
  return model.names[shape.part[cell]] + (which ? `, ${which}` : "");
}

function readingAt(column, row) {
  const hit = hitAt(column, row);
  if (!hit) return null;
  const { shape, cell, blend } = hit;
  const value = shape.pointValue ? blend(shape.pointValue) : (shape.cellValue?.[cell] ?? NaN);
  const point = shape.points.map(blend);
  const unlifted = plus(point, shape.lift.map(blend), -1); // foils and facets are drawn off their places
  const where = model.axes.map((name, axis) => `${name} = ${coordinate(axis, unlifted[axis])}`).join(", ");
  const lines = { b: "No value", span: nameOf(shape, cell), small: `${where} ${model.lengthUnit}` };
  if (isFinite(value) && model.kinds.length) lines.b = model.kinds[model.knots.indexOf(value)];
  else if (isFinite(value)) {
    const source = shape.cellValue ? ` (whole ${model.isOnFacets ? "facet" : "cell"})` : "";
    const rounded = Number(value.toPrecision(model.digits));
    const text = rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : rounded;
    lines.b = `${text} ${model.unit}`.trim() + source;
  }
  return { point, value, lines, part: shape.part[cell] };
}
