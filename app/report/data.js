// Unpacking the page's arrays, and reading the ECG at any zoom.

const ARRAYS = { "<f4": Float32Array, "<f8": Float64Array, "<i2": Int16Array };
const INVALID = -32768;
const MOST_BLOCKS_IN_VIEW = 24;
const MOST_BLOCKS_KEPT = 96;

/** The same value, with every array that `pack` in rendering.py made turned into a typed one. */
async function unpack(value) {
  if (value === null || typeof value !== "object") return value;
  if (!value.packed) {
    for (const key of Object.keys(value)) {
      if (typeof value[key] === "object") value[key] = await unpack(value[key]);
    }
    return value;
  }
  const text = atob(value.data);
  const zipped = new Uint8Array(text.length).map((_, n) => text.charCodeAt(n));
  const stream = new Response(zipped).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const Typed = ARRAYS[value.packed];
  const width = Typed.BYTES_PER_ELEMENT;
  const count = planes.length / width;
  return new Typed(planes.map((_, n) => planes[(n % width) * count + Math.floor(n / width)]).buffer);
}

/** The index of the first of these sorted values that is not below `value`. */
function firstFrom(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The given quantiles of the values that are numbers; empty if none is. */
function quantiles(values, ...shares) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return sorted.length ? shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]) : [];
}

class Ecg {
  #trace;
  #blocks = new Map();

  constructor(trace) {
    this.#trace = trace;
  }

  /** Points that draw `from` to `to`: the samples, or the extremes of each of so many columns. */
  async line(from, to, columns) {
    const { fs, start, length, block, bucket, low, high } = this.#trace;
    const first = clamp(Math.floor((from - start) * fs), 0, length);
    const last = clamp(Math.ceil((to - start) * fs) + 1, first, length);
    const perColumn = ((to - from) * fs) / columns;
    const blocks = multiples(1, Math.floor(first / block), Math.floor((last - 1) / block));
    if (blocks.length > MOST_BLOCKS_IN_VIEW || !blocks.every((n) => byId(`block-${n}`))) {
      const [a, b] = [Math.floor(first / bucket), Math.ceil(last / bucket)];
      const group = Math.ceil(perColumn / bucket);
      return extremes(low.subarray(a, b), high.subarray(a, b), group, (n) => start + ((a + n) * bucket) / fs);
    }
    const y = new Float32Array(last - first);
    for (const n of blocks) {
      const samples = await this.#block(n);
      const skipped = Math.max(first - n * block, 0);
      y.set(samples.subarray(skipped, last - n * block), n * block + skipped - first);
    }
    const time = (n) => start + (first + n) / fs;
    if (perColumn > 4) return extremes(y, y, Math.ceil(perColumn), time);
    return { x: Float64Array.from(y, (_, n) => time(n)), y };
  }

  /** The sample nearest to a time that `line` has just covered. */
  at(time) {
    const { fs, start, block } = this.#trace;
    const index = Math.round((time - start) * fs);
    return this.#blocks.get(Math.floor(index / block))?.[index % block] ?? NaN;
  }

  async #block(n) {
    let samples = this.#blocks.get(n);
    if (!samples) {
      const { middle, step, steps } = await unpack(json(`block-${n}`));
      for (let k = 1; k < steps.length; k++) steps[k] += steps[k - 1];
      samples = Float32Array.from(steps, (count) => (count === INVALID ? NaN : middle + count * step));
    }
    this.#blocks.delete(n);
    this.#blocks.set(n, samples);
    if (this.#blocks.size > MOST_BLOCKS_KEPT) this.#blocks.delete(this.#blocks.keys().next().value);
    return samples;
  }
}

/** The lowest and the highest value of each group, in the order in which they came. */
function extremes(lows, highs, group, time) {
  const [x, y] = [[], []];
  for (let first = 0; first < lows.length; first += group) {
    let [lowest, highest] = [first, first];
    for (let n = first; n < Math.min(first + group, lows.length); n++) {
      if (lows[n] < lows[lowest] || Number.isNaN(lows[lowest])) lowest = n;
      if (highs[n] > highs[highest] || Number.isNaN(highs[highest])) highest = n;
    }
    const middle = time(Math.min(first + group / 2, lows.length));
    x.push(middle, middle);
    y.push(...(lowest < highest ? [lows[lowest], highs[highest]] : [highs[highest], lows[lowest]]));
  }
  return { x, y };
}
