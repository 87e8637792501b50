// Ties the diagram, the time slider and the plots to one time.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const times = unpack(data.times, Float64Array);
const span = [times[0], times.at(-1)];
const [button, slider, speed] = ["play", "time", "speed"].map(byId);
const showFrame = makeDiagram(byId("diagram"), data);
const charts = data.topics.flatMap((topic) => {
  add(byId("charts"), "h3", { textContent: topic.title });
  return topic.charts.map((chart) => new Chart(byId("charts"), chart, span));
});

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
    if (pointed === null) chosen = chosen >= span[1] ? span[0] : Math.min(span[1], chosen + elapsed * speed.value);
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

const speeds = new Set([0.1, 0.5, 1, 2, 10].map((multiple) => Number((multiple * data.speed).toPrecision(2)))).add(1);
for (const value of [...speeds].sort((a, b) => a - b)) {
  add(speed, "option", { value, textContent: `${printed(value)}×`, selected: Math.abs(value / data.speed - 1) < 0.01 });
}
slider.max = times.length - 1;
slider.addEventListener("input", () => choose(times[slider.value]));
button.addEventListener("click", () => play(request === null));
for (const chart of charts) {
  chart.area.addEventListener("pointermove", (event) => point(chart.timeAt(event)));
  chart.area.addEventListener("pointerleave", () => point(null));
  chart.area.addEventListener("pointerup", (event) => choose(chart.timeAt(event)));
}
update();
