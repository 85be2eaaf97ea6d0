"use strict";
// Small charts, drawn at the width they are shown. Text enters the page only as text nodes.

const INK = "#1f2933", MUTED = "#56616d", GRID = "#e3e7eb", STEP = 5;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(Boolean));
  return node;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const digits = (value, least, most = least) =>
  value.toLocaleString("en-US", { minimumFractionDigits: least, maximumFractionDigits: most });

function valueText(value, form = "people") {
  if (value == null) return "–";
  const exact = Math.abs(value), size = exact < 1e6 && form !== "percent" ? Number(exact.toPrecision(3)) : exact;
  const sign = value < 0 ? "−" : "";
  if (form === "percent") return `${sign}${digits(size * 100, 1)}%`;
  if (form === "dollars") return `${sign}$${digits(size, 0)}`;
  if (size >= 1e9) return `${sign}${digits(size / 1e9, 2)} bn`;
  if (size >= 1e6) return `${sign}${digits(size / 1e6, size < 1e7 ? 2 : 1)} m`;
  return sign + digits(size, 0);
}

// Round numbers of people from `low` to `high`, each with its text.
function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max([1, 2, 2.5, 5, 10].find((each) => (high - low) / (each * power) <= most) * power, 1);
  const largest = Math.max(-low, high);
  const [scale, word] = largest >= 1e9 ? [1e9, " bn"] : largest >= 1e6 ? [1e6, " m"] : [1, ""];
  const made = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    const value = count * step;
    made.push([value, value ? `${value < 0 ? "−" : ""}${digits(Math.abs(value) / scale, 0, 6)}${word}` : "0"]);
  }
  return made;
}

const scale = (from, to, start, end) => (value) => start + ((value - from) / (to - from)) * (end - start);
const rule = (x1, y1, x2, y2, stroke) => svg("line", { x1, y1, x2, y2, stroke });
const words = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor, dy: "0.35em" }, text);
const tip = (text) => svg("title", {}, text);
const box = (x1, y1, x2, y2, fill, ...children) => {
  const place = { x: Math.min(x1, x2), y: Math.min(y1, y2) };
  return svg("rect", { ...place, width: Math.abs(x2 - x1), height: Math.abs(y2 - y1), fill }, children);
};
const trace = (points, stroke, dashes = [], width = 2) =>
  svg("polyline", {
    points: points.join(" "), fill: "none", stroke, "stroke-width": width,
    "stroke-dasharray": dashes.map((dash) => dash * 2).join(" ") || "none",
  });

function key(entries) {
  const mark = ({ colour, dashes, dot }) =>
    dot ? svg("circle", { cx: 11, cy: 5, r: 3, fill: colour })
      : dashes ? trace([[0, 5], [22, 5]], colour, dashes) : box(0, 0, 22, 10, colour);
  return html("div", { class: "key" }, entries.map((each) => html("span", {}, svg("svg", {}, mark(each)), each.label)));
}

// Axes of years and people that hold all the given ones.
function frame(width, height, years, values, withZero = true) {
  const known = [...values.filter((value) => value != null), ...(withZero ? [0] : [])];
  let low = Math.min(...known), high = Math.max(...known);
  const room = (high - low) * 0.06 || 1;
  [low, high] = [low === 0 ? 0 : low - room, high + room];
  const marks = ticks(low, high, 5);
  const left = 12 + 7.5 * Math.max(...marks.map(([, text]) => text.length)), right = width - 18, bottom = height - 22;
  const first = Math.min(...years) - 1, last = Math.max(...years) + 1;
  const x = scale(first, last, left, right), y = scale(low, high, bottom, 8);
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  for (const [value, text] of marks) {
    chart.append(rule(left, y(value), right, y(value), value ? GRID : MUTED), words(left - 6, y(value), "end", text));
  }
  const step = [5, 10, 20, 25, 50].find((each) => x(first + each) - left > 46) ?? 100;
  for (let year = Math.ceil(first / step) * step; year <= last; year += step) {
    chart.append(rule(x(year), bottom, x(year), bottom + 4, MUTED), words(x(year), bottom + 13, "middle", `${year}`));
  }
  chart.append(rule(left, bottom, right, bottom, MUTED));
  return { chart, x, y };
}

const when = (year, measure) => (measure.event ? `${year}–${year + STEP}` : `${year}`);

// Each of `lines` has a label, a colour, years and values, and either dashes or `dot`.
function lineChart(width, lines, measure, withZero) {
  const values = lines.flatMap((line) => line.values);
  const { chart, x, y } = frame(width, 200, lines.flatMap((line) => line.years), values, withZero);
  for (const line of lines) {
    const points = line.values.map((value, at) => [x(line.years[at] + (measure.event * STEP) / 2), y(value)]);
    if (!line.dot) chart.append(trace(points.filter((_, at) => line.values[at] != null), line.colour, line.dashes, line.width));
    const fill = line.dot || points.length === 1 ? line.colour : "transparent";
    points.forEach(([cx, cy], at) => {
      if (line.values[at] == null) return;
      const text = `${line.label}, ${when(line.years[at], measure)}: ${valueText(line.values[at])}`;
      chart.append(svg("circle", { cx, cy, r: 2.5, fill, stroke: "transparent", "stroke-width": 9 }, tip(text)));
    });
  }
  return chart;
}

// Each of `kinds` has a label, a colour, and immigration and emigration a year, by step.
function flowChart(width, years, kinds, net) {
  const total = (way) => net.map((_, at) => kinds.reduce((sum, kind) => sum + kind[way][at], 0));
  const { chart, x, y } = frame(width, 280, years, [...total("immigration"), ...total("emigration").map((sum) => -sum)]);
  net.forEach((_, at) => {
    for (const [way, sign] of [["immigration", 1], ["emigration", -1]]) {
      let reached = 0;
      for (const kind of kinds) {
        const people = kind[way][at], year = years[at];
        const text = `${kind.label}, ${way}, ${when(year, { event: true })}: ${valueText(people)} a year`;
        chart.append(box(x(year + 0.35), y(reached), x(year + STEP - 0.35), y((reached += sign * people)), kind.colour, tip(text)));
      }
    }
  });
  const points = net.map((value, at) => [x(years[at] + STEP / 2), y(value)]);
  chart.append(rule(x(years[0]), y(0), x(years.at(-1)), y(0), INK), trace(points, INK, [], 1.5));
  chart.append(...points.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.2, fill: "white", stroke: INK })));
  return chart;
}

// `bars` is [women, men][each of `parts`, then the outline][age], in steps of `unit` people.
function pyramidChart(width, bars, unit, ages, parts) {
  const height = 280, left = 38, right = width - 4, bottom = height - 22, reach = (unit || 1) * 1060;
  const x = scale(-reach, reach, left, right), y = scale(0, ages.at(-1) + STEP, bottom, 16);
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  for (const [value, text] of ticks(-reach * 0.85, reach * 0.85, width < 400 ? 4 : 5)) {
    chart.append(rule(x(value), 16, x(value), bottom, GRID), words(x(value), bottom + 13, "middle", text.replace("−", "")));
  }
  for (const age of ages.filter((each) => each % 20 === 0)) {
    chart.append(words(left - 6, y(age), "end", `${age}${age === ages.at(-1) ? "+" : ""}`));
  }
  [1, -1].forEach((side, sex) => {
    const across = (steps) => x(side * steps * unit);
    ages.forEach((age, at) => {
      let reached = 0;
      parts.forEach(({ colour }, part) => {
        chart.append(box(across(reached), y(age + 0.3), across((reached += bars[sex][part][at])), y(age + STEP - 0.3), colour));
      });
    });
    const outline = bars[sex].at(-1).flatMap((steps, at) => [0, STEP].map((up) => [across(steps), y(ages[at] + up)]));
    chart.append(trace(outline, INK, [], 1));
  });
  chart.append(rule(x(0), 16, x(0), bottom, "white"), rule(left, bottom, right, bottom, MUTED));
  chart.append(words(left, 7, "start", "Men"), words(right, 7, "end", "Women"));
  return chart;
}

// Two figures are all that an origin bears.
function roughText(people) {
  const rough = Number(people.toPrecision(2));
  return rough < 1e6 ? valueText(rough) : `${digits(rough / 1e6, rough < 1e7 ? 1 : 0)} m`;
}

// `rows` are [name, people], the largest first.
function rankChart(rows, colour) {
  if (!rows.length) return html("p", {}, "None.");
  const cells = rows.flatMap(([name, people]) => {
    const bar = html("i", { style: `width: ${(100 * people) / rows[0][1]}%; background: ${colour}` });
    return [html("span", {}, name), bar, html("b", {}, roughText(people))];
  });
  return html("div", { class: "ranks" }, cells);
}
