// The kinematic diagram: each shape of the scene is an SVG element that moves from frame to frame.

function addSvg(parent, tag, attributes = {}) {
  return setAll(parent.appendChild(document.createElementNS(parent.namespaceURI, tag)), attributes);
}

function setAll(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Path data through x, y, x, y, ... The pen lifts at NaN.
function outline(xy) {
  let [text, command] = ["", "M"];
  for (let i = 0; i < xy.length; i += 2) {
    const known = Number.isFinite(xy[i]);
    if (known) text += `${command}${xy[i].toFixed(2)} ${xy[i + 1].toFixed(2)}`;
    command = known ? "L" : "M";
  }
  return text;
}

// Adds a shape's elements, and returns the function that puts them at the places of one frame.
function addShape(svg, shape, data) {
  if (shape.text) {
    const label = addSvg(svg, "text");
    label.textContent = shape.text;
    return ([x, y]) => setAll(label, { x, y });
  }
  const group = addSvg(svg, "g", {
    stroke: shape.stroke,
    fill: shape.fill || "none",
    style: `stroke-width: max(${shape.width * data.unit}px, var(--pixel))`,
  });
  if (shape.radius) {
    const disc = addSvg(group, "circle", { r: shape.radius * data.unit });
    return ([cx, cy]) => setAll(disc, { cx, cy });
  }
  if (!shape.stress) {
    const path = addSvg(group, "path");
    return (xy) => setAll(path, { d: outline(xy) + (shape.fill ? "Z" : "") });
  }
  const stress = unpack(shape.stress);
  const segments = Array.from({ length: shape.vertices - 1 }, () => addSvg(group, "path"));
  return (xy, frame) =>
    segments.forEach((segment, i) => {
      const share = Math.max(stress[frame * shape.vertices + i], stress[frame * shape.vertices + i + 1]);
      const stroke = data.ramp[Math.round(share * (data.ramp.length - 1))] ?? shape.stroke;
      setAll(segment, { d: outline(xy.subarray(2 * i, 2 * i + 4)), stroke });
    });
}

function addRuler(svg, ruler, y, pixel) {
  svg.querySelector(".ruler")?.remove();
  const group = addSvg(svg, "g", { class: "ruler", transform: `translate(${10 * pixel} ${y})` });
  const d = `M0 ${-4 * pixel}V0H${ruler.length}V${-4 * pixel}`;
  addSvg(group, "path", { d, fill: "none", stroke: "currentColor", "stroke-width": pixel });
  const place = { x: ruler.length + 6 * pixel, y: -2 * pixel, style: "text-anchor: start" };
  addSvg(group, "text", place).textContent = ruler.text;
}

// Fills the SVG, and returns the function that shows a frame.
function makeDiagram(svg, data) {
  const [width, height] = data.view;
  const footer = 0.06 * Math.max(width, height);
  setAll(svg, { viewBox: `0 0 ${width} ${height + footer}`, "stroke-linecap": "round", "stroke-linejoin": "round" });
  const moving = [];
  for (const shape of data.shapes) {
    const [places, size, place] = [unpack(shape.places), 2 * shape.vertices, addShape(svg, shape, data)];
    if (places.length > size) moving.push((frame) => place(places.subarray(frame * size, (frame + 1) * size), frame));
    else place(places, 0);
  }
  new ResizeObserver(([{ contentRect: box }]) => {
    const pixel = Math.max(width / box.width, (height + footer) / box.height);
    if (!Number.isFinite(pixel)) return;
    const lettering = box.width < 420 ? 10 : 12;
    svg.style.cssText = `--pixel: ${0.8 * pixel}px; font-size: ${lettering * pixel}px; stroke-width: ${3 * pixel}px`;
    addRuler(svg, data.ruler, height + footer - 7 * pixel, pixel);
  }).observe(svg);
  return (frame) => moving.forEach((move) => move(frame));
}
