// From the packed text to shapes, and from values to places on the colour bar.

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
  const vectors = (steps, step) =>
    steps &&
    columns(
      Float32Array.from(steps).map((n) => n * step),
      3,
    );
  const values = (bits) =>
    bits && Float64Array.from(new Float32Array(bits.buffer)).map((v) => v + model.datum);
  return {
    ...shape,
    points: vectors(own.points, model.pointStep),
    lift: vectors(own.lift, model.liftStep),
    nodes: columns(own.nodes, shape.corners),
    part: own.part,
    stratum: own.stratum,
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
