// One plot against time or the input, with a cursor and the values there.

const PLOT = { left: 58, right: 12, top: 6, height: 140, gap: 18, strip: 32, bottom: 20 }; // px

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Chart {
  constructor(parent, chart, span, abscissa) {
    Object.assign(this, { span, abscissa, differs: chart.differs, limits: chart.limits, times: unpack(chart.times, Float64Array) });
    const figure = add(parent, "figure", { className: "chart" });
    const caption = add(figure, "figcaption", { textContent: chart.title + (chart.unit && ` (${chart.unit})`) });
    this.clock = add(caption, "span");
    const legend = add(figure, "ul", { className: "legend" });
    this.curves = chart.curves.map(({ label, color, values, residual }) => {
      const item = add(legend, "li", { title: label });
      add(item, "i").style.background = color;
      add(item, "span", { textContent: label });
      return { color, values: unpack(values), residual: residual && unpack(residual), output: add(item, "output") };
    });
    this.compared = this.curves.filter((curve) => curve.residual);
    this.area = add(figure, "div", { className: "area", hidden: !this.curves.length });
    this.canvas = add(this.area, "canvas");
    this.cursor = add(this.area, "div", { className: "cursor" });
    this.band = add(this.area, "div", { className: "band", hidden: true });
    if (chart.remark) add(figure, "p", { className: "remark", textContent: chart.remark });
    this.height = PLOT.top + PLOT.height + (this.differs ? PLOT.gap + PLOT.strip : 0) + PLOT.bottom;
    this.canvas.style.height = `${this.height}px`;
    new ResizeObserver(() => this.draw()).observe(this.area);
  }

  input(time) {
    return Number((this.abscissa.start + this.abscissa.rate * time).toFixed(12));
  }

  x(time) {
    return PLOT.left + ((this.width - PLOT.left - PLOT.right) * (time - this.span[0])) / (this.span[1] - this.span[0] || 1);
  }

  // The time of the sample nearest to a pointer event.
  timeAt(event) {
    const share = (event.clientX - this.area.getBoundingClientRect().left - PLOT.left) / (this.width - PLOT.left - PLOT.right);
    return this.times[nearest(this.times, this.span[0] + Math.max(0, Math.min(1, share)) * (this.span[1] - this.span[0]))];
  }

  show(time) {
    const row = nearest(this.times, (this.time = time));
    this.cursor.hidden = time < this.span[0] || time > this.span[1];
    this.cursor.style.transform = `translateX(${this.x(time)}px)`;
    this.clock.textContent = `at ${printed(this.input(this.times[row]), 6)}${this.abscissa.unit}`;
    const roundOff = 1e-12 * (this.limits[1] - this.limits[0]);
    for (const { output, values } of this.curves) output.textContent = printed(Math.abs(values[row]) < roundOff ? 0 : values[row]);
  }

  // Shades the times between two; with none, nothing.
  shade(times) {
    this.band.hidden = !times;
    if (!times) return;
    const [left, right] = times.map((time) => this.x(time));
    Object.assign(this.band.style, { left: `${left}px`, width: `${right - left}px` });
  }

  zoom(span) {
    this.span = span;
    this.draw();
  }

  draw() {
    this.width = this.area.clientWidth;
    if (!this.width) return;
    const [pen, density] = [this.canvas.getContext("2d"), devicePixelRatio];
    Object.assign(this.canvas, { width: this.width * density, height: this.height * density });
    pen.scale(density, density);
    Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: "#616e7c", lineJoin: "round", textBaseline: "middle" });
    const { start, rate, unit } = this.abscissa;
    const [low, high] = this.span.map((time) => this.input(time)).sort((a, b) => a - b);
    for (const mark of ticks(low, high, Math.max(3, this.width / 70), unit === "°" && high - low > 90)) {
      const [time, text] = [(mark - start) / rate, `${printed(mark, 7)}${unit}`];
      const half = pen.measureText(text).width / 2;
      this.rule(pen, this.x(time), PLOT.top, this.x(time), this.height - PLOT.bottom);
      pen.fillText(text, Math.min(this.x(time), this.width - half) - half, this.height - PLOT.bottom / 2);
    }
    pen.textAlign = "right";
    const y = this.axis(pen, PLOT.top, PLOT.height, this.limits, ticks(...this.limits, 6));
    for (const { color, values } of this.compared) this.line(pen, `${color}38`, 5, (row) => y(values[row]));
    for (const { color, values, residual } of this.curves) {
      this.line(pen, color, 1.3, (row) => y(values[row] + (residual ? residual[row] : 0)));
    }
    if (this.differs) this.drawResiduals(pen);
    this.show(this.time);
  }

  drawResiduals(pen) {
    let peak = 0;
    for (const { residual } of this.compared) for (const value of residual) if (Math.abs(value) > peak) peak = Math.abs(value);
    const mark = Number(peak.toPrecision(1));
    const reach = Math.max(peak, mark) || 1;
    const top = PLOT.top + PLOT.height + PLOT.gap;
    pen.save();
    pen.fillStyle = "#616e7c12";
    pen.fillRect(PLOT.left, top, this.width - PLOT.left - PLOT.right, PLOT.strip);
    pen.restore();
    const y = this.axis(pen, top, PLOT.strip, [-reach, reach], peak ? [-mark, mark] : [0]);
    for (const { color, residual } of this.compared) this.line(pen, color, 0.8, (row) => y(residual[row]));
  }

  // Draws a value axis, and returns the function that places a value on it.
  axis(pen, top, height, [low, high], marks) {
    const y = (value) => top + (height * (high - value)) / (high - low);
    for (const mark of marks) {
      this.rule(pen, PLOT.left, y(mark), this.width - PLOT.right, y(mark));
      pen.fillText(printed(mark, 9), PLOT.left - 6, y(mark), PLOT.left - 6);
    }
    return y;
  }

  rule(pen, x0, y0, x1, y1) {
    Object.assign(pen, { strokeStyle: "#e6e9ed", lineWidth: 1 });
    pen.stroke(new Path2D(`M${x0} ${y0}L${x1} ${y1}`));
  }

  line(pen, strokeStyle, lineWidth, y) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.save();
    pen.clip(new Path2D(`M${PLOT.left} 0H${this.width - PLOT.right}V${this.height}H${PLOT.left}Z`));
    pen.beginPath();
    const last = Math.min(this.times.length - 1, nearest(this.times, this.span[1]) + 1);
    for (let row = Math.max(0, nearest(this.times, this.span[0]) - 1), down = false; row <= last; row++) {
      const height = y(row);
      if (Number.isFinite(height)) pen[down ? "lineTo" : "moveTo"](this.x(this.times[row]), height);
      down = Number.isFinite(height);
    }
    pen.stroke();
    pen.restore();
  }
}
