// Reading, finding and printing numbers.

function unpack(text, Type = Float32Array) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

// The index of the entry of a rising array that is closest to a value.
function nearest(rising, value) {
  let [low, high] = [0, rising.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= value) low = middle;
    else high = middle;
  }
  return value - rising[low] <= rising[high] - value ? low : high;
}

function printed(value, digits = 5) {
  if (!Number.isFinite(value)) return "indeterminate";
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7);
  return (plain ? String(rounded) : rounded.toExponential()).replace(/^-/, "−");
}

// At most `most` + 1 round numbers from `low` to `high`. With `turns`, they are parts of a turn in degrees.
function ticks(low, high, most, turns = false) {
  const rough = (high - low) / most;
  if (!(rough > 0)) return [low];
  const decade = 10 ** Math.floor(Math.log10(rough));
  const steps = turns ? [15, 30, 45, 90, 180, 360] : [1, 2, 2.5, 5, 10].map((multiple) => multiple * decade);
  const step = steps.find((one) => one >= rough * (1 - 1e-9));
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}
