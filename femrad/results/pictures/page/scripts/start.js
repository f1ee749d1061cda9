// Opening the page.

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext(); // a browser allows only a few at once
  return Boolean(context);
}

// Draw the model. Return a sentence if that cannot be done.
async function start() {
  element("bar").style.background = `linear-gradient(to top, ${model.colours})`;
  if (!window.DecompressionStream)
    return "This browser is too old to draw the model. Open the page in a newer one.";
  if (!hasWebGL()) {
    return "This browser cannot draw the model, since WebGL is off. Turn on its graphics acceleration, or use another browser.";
  }
  const textContent = new TextDecoder().decode(await inflated(element("plotly").textContent));
  document.head.append(Object.assign(document.createElement("script"), { textContent }));
  shapes = await Promise.all(model.shapes.map(loaded));
  // A notebook may load the page in a cell that is not laid out yet.
  await new Promise((done) =>
    new ResizeObserver(() => overlay.clientHeight && done()).observe(overlay.parentNode),
  );
  lineWidth = clamp(Math.min(overlay.clientWidth, overlay.clientHeight) / 170, 2, 4);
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
