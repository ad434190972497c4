// Joins the strip to its buttons, the overview, the trends and the lists.

const HINT = "Drag to move, and Ctrl + wheel to zoom. Point at a beat to read its measures.";
const ROWS_AT_ONCE = 200;
const WHEEL_STEP = 50;

await unpack(page);
const ecg = new Ecg(page.trace);
const paper = byId("strip");
const strip = new Strip(paper, ecg, showPlace);
const shareOf = (time) => clamp((time - page.start) / (page.end - page.start), 0, 1);
const timeAt = (share) => page.start + share * (page.end - page.start);

/** How far across an element the pointer is, leaving out so many pixels on each side. */
function across(event, element, left = 0, right = 0) {
  const box = element.getBoundingClientRect();
  return clamp((event.clientX - box.left - left) / (box.width - left - right), 0, 1);
}

function duration(seconds) {
  return seconds < 60 ? `${Number(seconds.toFixed(seconds < 1 ? 2 : 1))} s` : clock(seconds);
}

function showPlace() {
  const { start, span, speed, gain } = strip;
  const [from, to] = [shareOf(start), shareOf(start + span)];
  for (const [selector, left, right] of [["#overview", 0, 0], [".tracked", STACK_MARGIN.l, STACK_MARGIN.r]]) {
    const { style } = document.querySelector(`${selector} .view`);
    style.left = `calc(${left}px + ${from} * (100% - ${left + right}px))`;
    style.width = `calc(${to - from} * (100% - ${left + right}px))`;
  }
  document.querySelector(".tracked .view").hidden = to - from > 0.99;
  const [per, seconds] = speed >= 1 ? ["s", 1] : speed >= 1 / 60 ? ["min", 60] : ["h", 3600];
  const square = 5 / speed < 60 ? duration(5 / speed) : `${Math.round(5 / speed / 60)} min`;
  byId("speed").value = `${Number((speed * seconds).toPrecision(3))} mm/${per}`;
  byId("gain").value = `${gain} mm/mV`;
  byId("square").textContent = `A large square is ${square} by ${5 / gain} ${page.unit}.`;
  byId("time").value = clock(start, 1);
  byId("time").setCustomValidity("");
  byId("zoom-out").disabled = speed === strip.speeds[0];
  byId("zoom-in").disabled = speed === strip.speeds.at(-1);
}

function describeBeat(time) {
  const beats = page.beats;
  const n = firstFrom(beats.time, time - 0.25);
  if (strip.speed < LABELS_FROM_SPEED || !(beats.time[n] < time + 0.25)) return HINT;
  const measures = { RR: "rr_ms", PR: "pr_ms", QRS: "qrs_ms", QT: "qt_ms", QTc: "qtc_ms", ST: "st_uv" };
  const found = Object.entries(measures)
    .filter(([, key]) => Number.isFinite(beats[key][n]))
    .map(([name, key]) => `${name} ${beats[key][n]} ${key === "st_uv" ? "µV" : "ms"}`);
  const typical = { 0: ", not typical", 1: ", typical" }[beats.typical[n]] ?? "";
  const name = beats.label[n] === "?" ? "Unreadable beat" : beats.label[n];
  return [`${name} at ${clock(beats.time[n], 3)}${typical}`, ...found].join(" · ");
}

function connectStrip() {
  const turn = (pages) => strip.show(strip.start + 0.8 * pages * strip.span);
  const actions = {
    earlier: () => turn(-1),
    later: () => turn(1),
    "zoom-in": () => strip.zoom(1),
    "zoom-out": () => strip.zoom(-1),
    "gain-up": () => strip.amplify(1),
    "gain-down": () => strip.amplify(-1),
    whole: () => strip.show(page.start, 0, SPEEDS[0]),
    standard: () => {
      strip.gain = null;
      strip.show(strip.start, 0, STANDARD_SPEED);
    },
    "show-inner": () => jump(page.inner.start, 0),
  };
  for (const [id, action] of Object.entries(actions)) byId(id)?.addEventListener("click", action);

  const keys = { ArrowLeft: "earlier", ArrowRight: "later", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out" };
  document.addEventListener("keydown", (event) => {
    const taken = event.target === byId("time") || event.ctrlKey || event.metaKey || event.altKey;
    if (!taken) actions[keys[event.key]]?.();
  });

  byId("time").addEventListener("change", ({ target }) => {
    const parts = target.value.replace(",", ".").split(":");
    const time = parts.reduce((sum, part) => 60 * sum + Number(part), 0);
    if (Number.isFinite(time)) strip.show(time);
    else target.setCustomValidity("Give seconds, m:ss or h:mm:ss");
  });

  paper.on("plotly_relayout", () => {
    const [from, to] = paper.layout.xaxis.range;
    strip.show(from, 0, paperSize(paper)[0] / (to - from));
  });

  let turned = 0;
  const wheel = (event) => {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    if (event.ctrlKey || event.metaKey) {
      turned += event.deltaY;
      if (Math.abs(turned) >= WHEEL_STEP) {
        strip.zoom(-Math.sign(turned), across(event, paper));
        turned = 0;
      }
    } else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
      strip.show(strip.start + (sideways / paper.clientWidth) * strip.span);
    } else {
      return;
    }
    event.preventDefault();
  };
  paper.addEventListener("wheel", wheel, { passive: false });

  const readout = byId("readout");
  readout.textContent = HINT;
  paper.addEventListener("mouseleave", () => (readout.textContent = HINT));
  paper.addEventListener("mousemove", (event) => {
    readout.textContent = describeBeat(strip.start + across(event, paper) * strip.span);
  });
}

/** Bring a time into view at the standard speed, unless the strip is zoomed in further. */
function jump(time, share) {
  byId("ecg").scrollIntoView({ block: "nearest", behavior: "smooth" });
  return strip.show(time, share, Math.max(strip.speed, STANDARD_SPEED));
}

function connectOverview(element) {
  const drawn = new Set();
  for (const { kind, start, end } of page.episodes) {
    const [from, to] = [start, end].map((time) => Math.round(2000 * shareOf(time)) / 20);
    const style = `left: ${from}%; width: ${to - from}%; --colour: ${page.kinds[kind].colour}`;
    if (!drawn.has(style)) element.appendChild(document.createElement("i")).style = style;
    drawn.add(style);
  }
  const follow = (event) => strip.show(timeAt(across(event, element)), 0.5);
  element.addEventListener("pointerdown", (event) => {
    element.setPointerCapture(event.pointerId);
    follow(event);
  });
  element.addEventListener("pointermove", (event) => event.buttons && follow(event));
}

/** Rows that jump to their `time`. They are added as the list is scrolled. */
function fillList(element, rows, share) {
  const addRows = () => {
    const count = element.children.length;
    for (const { time, colour, cells } of rows.slice(count, count + ROWS_AT_ONCE)) {
      const button = element.appendChild(document.createElement("button"));
      button.style.setProperty("--colour", colour);
      cells.forEach((text, n) => (button.appendChild(document.createElement(n ? "span" : "b")).textContent = text));
      button.addEventListener("click", () => {
        document.querySelector("[aria-current]")?.removeAttribute("aria-current");
        button.setAttribute("aria-current", "true");
        jump(time, share);
      });
    }
  };
  element.addEventListener("scroll", () => {
    if (element.scrollHeight - element.scrollTop < 3 * element.clientHeight) addRows();
  });
  addRows();
}

function episodeRow({ kind, start, end, peak }) {
  const { title, unit, colour } = page.kinds[kind];
  const extreme = unit && peak !== null ? `${peak} ${unit}` : "";
  return { time: start, colour, cells: [title, clock(start, 1), duration(end - start), extreme] };
}

function differenceRow([time, kind]) {
  return { time, colour: colours[kind.match(/\b[SV]\b/)?.[0] ?? "ink"], cells: [kind, clock(time, 1)] };
}

await strip.draw();
connectStrip();
connectOverview(byId("overview"));
fillList(byId("episodes"), page.episodes.map(episodeRow), 0.2);
if (byId("differences")) fillList(byId("differences"), page.reference.differences.map(differenceRow), 0.5);

await drawTrends(byId("trends"));
byId("trends").addEventListener("click", (event) => {
  jump(timeAt(across(event, byId("trends"), STACK_MARGIN.l, STACK_MARGIN.r)), 0.5);
});
if (page.average) await drawAverage(byId("average"));
if (byId("inner")) await drawInner(byId("inner"), ecg);

window.addEventListener("resize", () => {
  strip.show(strip.start);
  if (page.average) drawAverage(byId("average"));
});
document.body.dataset.ready = "true";
