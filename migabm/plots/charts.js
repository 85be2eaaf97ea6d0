// The charts of the report and the explorer, as Vega-Lite specifications. Text enters a page only as text.
// A chart is plain data, whose `shape` is "lines", "flows" or "pyramid". The functions of those names say what it holds.

window.migabmCharts = (() => {
  "use strict";
  const INK = "#1f2933", MUTED = "#56616d", GRID = "#e3e7eb", STEP = 5;

  const digits = (value, places) =>
    value.toLocaleString("en-US", { minimumFractionDigits: places, maximumFractionDigits: places });

  function valueText(value, form = "people") {
    if (value == null) return "–";
    const exact = Math.abs(value), size = exact < 1e6 && form !== "percent" ? Number(exact.toPrecision(3)) : exact;
    const sign = value < 0 ? "−" : "";
    if (form === "percent") return `${sign}${digits(size * 100, 1)}%`;
    if (form === "dollars") return `${sign}$${valueText(exact)}`;
    if (size >= 1e12) return `${sign}${digits(size / 1e12, 2)} tn`;
    if (size >= 1e9) return `${sign}${digits(size / 1e9, 2)} bn`;
    if (size >= 1e6) return `${sign}${digits(size / 1e6, size < 1e7 ? 2 : 1)} m`;
    return sign + digits(size, 0);
  }

  // A stock is of its year. Events are of the period from their year to the next.
  const until = (years, at) => years[at + 1] ?? years[at] + STEP;
  const when = (years, at, event) => (event ? `${years[at]}–${until(years, at)}` : `${years[at]}`);

  const field = (name, more = {}) => ({ field: name, type: "quantitative", title: null, ...more });
  const TIP = { tooltip: { field: "tip" }, description: { field: "tip" } };

  function yearAxis(years, width) {
    const domain = [Math.min(...years), Math.max(...years)];
    if (domain[0] === domain[1]) domain[1] += STEP;
    const apart = [1, 5, 10, 20, 25, 50].find((each) => (each * (width - 70)) / (domain[1] - domain[0]) > 44) ?? 100;
    const values = [];
    for (let year = Math.ceil(domain[0] / apart) * apart; year <= domain[1]; year += apart) values.push(year);
    return { scale: { domain, nice: false, zero: false, padding: 8 }, axis: { values, format: "d", grid: false } };
  }

  function valueAxis(values, form, { zero = true, signed = true } = {}) {
    const largest = Math.max(0, ...values.map(Math.abs));
    const [unit, word] = form === "percent" ? [0.01, "%"] : largest >= 1e9 ? [1e9, " bn"] : largest >= 1e6 ? [1e6, " m"] : [1, ""];
    const value = signed ? "datum.value" : "abs(datum.value)";
    const labelExpr = `datum.value ? format(${value} / ${unit}, ',.9~r') + '${word}' : '0'`;
    const gridColor = { condition: { test: "datum.value === 0", value: MUTED }, value: GRID };
    return { scale: { zero }, axis: { labelExpr, gridColor, tickCount: 4, ticks: false, domain: false } };
  }

  const path = (values, colour, more = {}) => ({
    data: { values }, mark: { type: "line", color: colour, aria: false, ...more }, encoding: { order: field("order") },
  });
  const points = (values, more) => ({ data: { values }, mark: { type: "circle", opacity: 1, ...more }, encoding: TIP });
  const boxes = (values) => ({
    data: { values },
    mark: "rect",
    encoding: { x2: { field: "x2" }, y2: { field: "y2" }, color: { field: "colour", scale: null }, ...TIP },
  });

  // A line of events without the years within a step in which its value stays as it was.
  function inWholeSteps({ years, values, ...line }) {
    const isSame = (at) => values[at] != null && Math.abs(values[at] - values[at - 1]) <= 1e-9 * Math.abs(values[at]);
    const isKept = (_, at) => (years[at] - years[0]) % STEP === 0 || !isSame(at);
    return { ...line, years: years.filter(isKept), values: values.filter(isKept) };
  }

  // `lines`, each with a label, a colour, years and values, and any of `dashes`, `width`, `faint` and `dot`.
  // `form` and `event` are the measure's, `zero` puts zero on the axis, and `years` may widen the other.
  function lines({ lines, form, event, zero, years = [] }, width) {
    const rows = lines.map((line) => (event ? inWholeSteps(line) : line)).map((line) =>
      line.values.flatMap((y, at) => (y == null ? [] : {
        x: event ? (line.years[at] + until(line.years, at)) / 2 : line.years[at], y, order: at,
        tip: `${line.label}, ${when(line.years, at, event)}: ${valueText(y, form)}`,
      })));
    const layer = lines.flatMap(({ colour, dashes = [], width = 2, faint, dot }, at) => {
      const stroke = { strokeDash: dashes.map((dash) => dash * 2), strokeWidth: width, opacity: faint ? 0.3 : 1 };
      if (dot || rows[at].length === 1) return points(rows[at], { color: colour, size: 28 });
      return [path(rows[at], colour, stroke), points(rows[at], { color: "transparent", size: 160 })];
    });
    const all = rows.flat(), x = yearAxis([...years, ...all.map((row) => row.x)], width);
    const y = valueAxis(all.map((row) => row.y), form, { zero });
    return { layer, encoding: { x: field("x", x), y: field("y", y) }, key: lines.filter((line) => !line.faint) };
  }

  // `kinds`, each with a label, a colour, and the moves a year `in` and `out` for the periods between the `years`.
  // A world has no `out`. `reach` may widen the axis, so that several charts share one.
  function flows({ years, kinds, reach = [] }, width) {
    const rows = [], net = [];
    kinds[0].in.forEach((_, at) => {
      const x = years[at], x2 = until(years, at), gap = Math.min(0.35, (x2 - x) / 12), ends = [];
      for (const [way, sign, words] of [["in", 1, "immigration"], ["out", -1, "emigration"]]) {
        let y = 0;
        for (const kind of kinds.filter((each) => each[way])) {
          const tip = `${kind.label}, ${kind.out ? `${words}, ` : ""}${x}–${x2}: ${valueText(kind[way][at])} a year`;
          rows.push({ x: x + gap, x2: x2 - gap, y, y2: (y += sign * kind[way][at]), colour: kind.colour, tip });
        }
        ends.push(y);
      }
      const y = ends[0] + ends[1];
      if (kinds[0].out) net.push({ x: (x + x2) / 2, y, order: at, tip: `Net migration, ${x}–${x2}: ${valueText(y)} a year` });
    });
    const y = valueAxis([...reach, ...rows.map((row) => row.y2)], "people");
    if (reach.length) y.scale = { domain: reach, nice: true };
    const layer = [boxes(rows), path(net, INK, { strokeWidth: 1.5 }), points(net, { color: INK, size: 20 })];
    const key = [...kinds.map((kind) => ({ ...kind, box: true })), ...(net.length ? [{ label: "Net migration", colour: INK }] : [])];
    return { layer, encoding: { x: field("x", yearAxis(years, width)), y: field("y", y) }, key, height: 260 };
  }

  // `parts`, each with a label, a colour and `people`; and any `outline`, with a label and `people`.
  // People are [women, men][five-year age group]. `reach` may widen the axis.
  function pyramid({ parts, outline, reach = 0 }, width) {
    const rows = [], layer = [], last = parts[0].people[0].length - 1;
    [["Women", 1], ["Men", -1]].forEach(([word, side], sex) => {
      for (let at = 0; at <= last; at++) {
        const age = at * STEP, ages = at < last ? `${age}-${age + STEP - 1}` : `${age}+`;
        let x = 0;
        for (const { label, colour, people } of parts) {
          const tip = `${word} aged ${ages}. ${label}: ${valueText(people[sex][at])}`;
          rows.push({ x, x2: (x += side * people[sex][at]), y: age + 0.3, y2: age + STEP - 0.3, colour, tip });
        }
      }
      const corners = outline?.people[sex].flatMap((people, at) =>
        [0, 1].map((up) => ({ x: side * people, y: (at + up) * STEP, order: 2 * at + up })));
      if (corners) layer.push(path(corners, INK, { strokeWidth: 1 }));
      const label = { type: "text", text: word, align: side > 0 ? "right" : "left", baseline: "top", aria: false };
      layer.push({ data: { values: [{}] }, mark: label, encoding: { x: { value: side > 0 ? "width" : 0 }, y: { value: 0 } } });
    });
    const widest = Math.max(1, reach, ...rows.map((row) => Math.abs(row.x2)), ...(outline?.people.flat() ?? []));
    const x = valueAxis([widest], "people", { signed: false });
    x.scale = { domain: [-widest * 1.04, widest * 1.04], nice: false };
    x.axis = { ...x.axis, tickCount: width < 400 ? 3 : 5, labelOverlap: false, labelFlush: true };
    const y = { scale: { domain: [0, (last + 1) * STEP], nice: false }, axis: { values: [0, 20, 40, 60, 80, 100], grid: false } };
    const key = [...parts.map((part) => ({ ...part, box: true })), ...(outline ? [{ label: outline.label, colour: INK }] : [])];
    return { layer: [boxes(rows), ...layer], encoding: { x: field("x", x), y: field("y", y) }, key, height: 300 };
  }

  // Vega's own legends do not wrap, so this one is of HTML.
  function keyOf(entries) {
    const key = Object.assign(document.createElement("div"), { className: "key" });
    key.style.cssText = "display: flex; flex-wrap: wrap; gap: 0 14px; margin: 4px 0; font-size: 12px";
    for (const { label, colour, dashes = [], dot, box } of entries) {
      const entry = key.appendChild(document.createElement("span")), mark = document.createElement("i");
      const style = dashes.length ? (dashes[0] > 2 ? "dashed" : "dotted") : "solid";
      mark.style.cssText = `display: inline-block; vertical-align: middle; margin-right: 5px; width: ${dot ? 6 : box ? 10 : 20}px`;
      Object.assign(mark.style, { borderTop: `${dot ? 6 : box ? 10 : 2}px ${style} ${colour}`, borderRadius: dot ? "3px" : 0 });
      entry.append(mark, label);
    }
    return key;
  }

  const CONFIG = {
    view: { stroke: null },
    font: "system-ui, sans-serif",
    axis: { labelFontSize: 12, labelColor: INK, labelPadding: 4, domainColor: MUTED, tickColor: MUTED, aria: false },
    text: { fontSize: 12, color: INK },
  };
  const drawn = new WeakMap();
  const resizing = new ResizeObserver((changes) => requestAnimationFrame(() => changes.forEach(({ target }) => render(target))));

  async function render(element) {
    const state = drawn.get(element), width = element.clientWidth;
    if (!element.isConnected) return resizing.unobserve(element);
    if (!width || state.width === width) return;
    state.width = width;
    const { key, ...own } = { lines, flows, pyramid }[state.chart.shape](state.chart, width);
    const frame = { width, height: state.chart.height ?? 190, padding: 2, autosize: { type: "fit", contains: "padding" } };
    const holder = document.createElement("div");
    // `ast` has expressions interpreted and not evaluated, which the pages' security policies forbid.
    const options = { renderer: "svg", actions: false, tooltip: false, defaultStyle: false, ast: true, config: CONFIG };
    const view = await vegaEmbed(holder, { ...frame, ...own }, options);
    if (drawn.get(element) !== state || state.width !== width) return view.finalize();
    holder.style.display = "block";
    element.replaceChildren(holder, key.length > 1 ? keyOf(key) : "");
    element.finalize?.();
    element.finalize = view.finalize;
  }

  // Draw a chart in an element, and again whenever its width changes.
  function draw(element, chart) {
    if (JSON.stringify(drawn.get(element)?.chart) === JSON.stringify(chart)) return;
    drawn.set(element, { chart });
    resizing.observe(element);
    render(element);
  }

  return { draw, valueText, digits, when, INK };
})();
