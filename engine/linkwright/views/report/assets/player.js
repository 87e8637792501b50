// Ties the diagram, the time slider and the plots to one time.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const times = unpack(data.times, Float64Array);
const whole = [times[0], times.at(-1)];
const [button, slider, speed] = ["play", "time", "speed"].map(byId);
const showFrame = makeDiagram(byId("diagram"), data);
const charts = data.topics.flatMap((topic) => {
  add(byId("charts"), "h3", { textContent: topic.title });
  return topic.charts.map((chart) => new Chart(byId("charts"), chart, whole, data.axis));
});

let span = whole; // that the plots show, and that plays
let chosen = span[0]; // by the slider, a click or playing
let pointed = null; // while the pointer is over a plot
let request = null; // of the next animation frame, while playing

function update() {
  const time = pointed ?? chosen;
  const frame = nearest(times, time);
  showFrame(frame);
  slider.value = frame;
  byId("clock").textContent = `${printed(times[frame], 7)} s`;
  for (const chart of charts) chart.show(time);
}

function play(wanted) {
  cancelAnimationFrame(request);
  button.textContent = wanted ? "Pause" : "Play";
  let before = null;
  const step = (now) => {
    const elapsed = Math.min(now - (before ?? now), 100) / 1000;
    before = now;
    if (pointed === null) chosen = chosen >= span[1] || chosen < span[0] ? span[0] : Math.min(span[1], chosen + elapsed * speed.value);
    update();
    request = requestAnimationFrame(step);
  };
  request = wanted ? requestAnimationFrame(step) : null;
}

function choose(time) {
  play(false);
  [chosen, pointed] = [time, null];
  update();
}

function point(time) {
  pointed = time;
  update();
}

function zoom(wanted) {
  span = wanted;
  byId("unzoom").hidden = span === whole;
  for (const chart of charts) chart.zoom(span);
}

// A finger drags the cursor along. A mouse drags out a stretch of time to zoom to.
function listen(chart) {
  let pressed = null;
  const stretch = (event) =>
    pressed && Math.abs(event.clientX - pressed.x) > 8 && chart.timeAt(event) !== pressed.time
      ? [pressed.time, chart.timeAt(event)].sort((a, b) => a - b)
      : null;
  chart.area.addEventListener("pointerdown", (event) => {
    pressed = event.pointerType === "mouse" && !event.button ? { x: event.clientX, time: chart.timeAt(event) } : null;
    if (pressed) chart.area.setPointerCapture(event.pointerId);
  });
  chart.area.addEventListener("pointermove", (event) => {
    chart.shade(stretch(event));
    point(chart.timeAt(event));
  });
  chart.area.addEventListener("pointerup", (event) => {
    const dragged = stretch(event);
    pressed = null;
    chart.shade(null);
    choose(dragged ? dragged[0] : chart.timeAt(event));
    if (dragged) zoom(dragged);
  });
  chart.area.addEventListener("pointerleave", () => point(null));
}

const speeds = new Set([0.1, 0.5, 1, 2, 10].map((multiple) => Number((multiple * data.speed).toPrecision(2)))).add(1);
for (const value of [...speeds].sort((a, b) => a - b)) {
  add(speed, "option", { value, textContent: `${printed(value)}×`, selected: Math.abs(value / data.speed - 1) < 0.01 });
}
slider.max = times.length - 1;
slider.addEventListener("input", () => choose(times[slider.value]));
button.addEventListener("click", () => play(request === null));
byId("unzoom").addEventListener("click", () => zoom(whole));
byId("thinned").hidden = !data.topics.some((topic) => topic.charts.some((chart) => chart.thinned));
charts.forEach(listen);
update();
