// What is laid over the model: readings, pins, ticks and arrows.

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
    taken.every(
      (b) =>
        left > b.left + b.width || b.left > left + width || top > b.top + b.height || b.top > top + height,
    );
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

function pin({ point, lines, part, isSpeck }) {
  const note = Object.assign(document.createElement("div"), { className: "note pin" });
  write(note, lines);
  element("reading").before(note);
  pins.push({ point, note, part, isSpeck });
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
    for (
      let n = Math.ceil(Math.max(middle - reach, isRadius ? 0 : -Infinity) / step);
      n * step < middle + reach;
      n++
    ) {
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
  for (const { point, note } of pins.filter(
    (each) => !(each.note.hidden || each.isSpeck || model.isSection),
  )) {
    const [x, y, depth] = projected(point);
    note.classList.toggle("covered", hitAt(x, y)?.depth > depth + (2 * lineWidth) / pixelsPerUnit());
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
  let column = 40; // The labels of tiny parts stand in a column, so that they cover none of those parts.
  for (const { point, note, part, isSpeck } of pins) {
    const [x, y] = projected(point);
    note.hidden =
      hidden.has(part) || !(x > 0 && x < overlay.clientWidth && y > 0 && y < overlay.clientHeight);
    if (note.hidden) continue;
    const box = isSpeck ? put(note, 40, (column += note.offsetHeight + 3)) : put(note, x, y, taken);
    taken.push(box);
    stroke(
      x,
      y,
      clamp(x, box.left, box.left + box.width),
      clamp(y, box.top, box.top + box.height),
      "limegreen",
      1.5,
    );
    mark("circle", { cx: x, cy: y, r: 5, fill: "none", stroke: "limegreen", "stroke-width": 2 });
  }
}
