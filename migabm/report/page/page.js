// The place picker and the map's controls. Text enters the page only as text nodes.

const { draw, valueText, digits, when, INK } = migabmCharts;

function html(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(Boolean));
  return node;
}

const byId = (id) => document.getElementById(id);
const shapes = [...document.querySelectorAll("#shapes [data-key]")];
let data, names, chosenYear;

const option = (value, text) => html("option", { value }, text);
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const seriesOf = (run, name, place) => run.series[name][run.keys.indexOf(place)];
const valueOf = (run, name, place, year) => seriesOf(run, name, place)?.[run.years.indexOf(year)] ?? null;

function summaryTable(place, runs) {
  const start = [runs[0], 0], ends = runs.filter((run) => run.years.length > 1).map((run) => [run, -1]);
  const columns = [start, ...ends];
  const head = columns.map(([run, at]) =>
    html("th", { scope: "col" }, data.runs.length > 1 && [run.label, html("br", {})], `${run.years.at(at)}`));
  const rows = data.tabled.map((name) => {
    const { title, form, event } = data.measures[name];
    const asides = { gdp_per_capita: `, 2005 dollars${data.incomeAssumed ? " (assumed)" : ""}`, gdp: ", 2005 dollars" };
    const extra = event ? " a year, at first and at last" : asides[name] ?? "";
    const cells = columns.map(([run, at]) => html("td", {}, valueText(seriesOf(run, name, place).at(at), form)));
    return html("tr", { "data-measure": name }, html("th", { scope: "row" }, title + extra), cells);
  });
  const header = html("thead", {}, html("tr", {}, html("td", {}), head));
  return html("div", { class: "scroll" }, html("table", { class: "numbers" }, header, html("tbody", {}, rows)));
}

// Add a figure to `panels`: a chart, or else these `contents`.
function panel(panels, title, subtitle, chart, contents = html("div", { class: "chart" })) {
  const caption = html("figcaption", {}, html("strong", {}, title), html("span", {}, capital(subtitle)));
  panels.append(html("figure", {}, caption, contents));
  if (chart) draw(contents, chart);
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

function showTrajectories(profile, place, runs) {
  const row = data.runs[0].keys.indexOf(place);
  const panels = profile.appendChild(html("div", { class: "panels" }));
  for (const name of data.charted) {
    const { title, unit, form, event } = data.measures[name];
    const lines = runs.map(({ label, colour, dashes, years }, at) =>
      ({ label, colour, dashes, years, values: seriesOf(runs[at], name, place) }));
    if (!lines.some((line) => line.values.length)) continue;
    for (const { series, ...style } of data.history.filter((each) => row >= 0 && each.series[name])) {
      lines.push({ ...style, colour: INK, width: 1.2, years: series[name].years, values: series[name].values[row] });
    }
    panel(panels, title, unit, { shape: "lines", lines, form, event, zero: name !== "population" });
  }
}

function showDetail(profile, place, run) {
  const row = run.keys.indexOf(place), year = run.shownYear, isGroup = !run.filled[row];
  if (row < 0) return profile.append(html("p", {}, `The run ${run.label} does not have this place.`));
  const panels = profile.appendChild(html("div", { class: "panels" }));
  const whose = (text) => `${text} · ${run.label}`;
  if (run.years.length > 1) {
    const kinds = data.kinds.map((kind) =>
      ({ ...kind, in: run.series[`${kind.name}_in`][row], out: run.series[`${kind.name}_out`][row] }));
    panel(panels, "Immigration (+) and emigration (−)", whose("people a year"), { shape: "flows", years: run.years, kinds });
  }
  const people = (part) => run.pyramids[row].map((bars) => bars.at(part).map((steps) => steps * run.barUnits[row]));
  const parts = data.residents.map((part, at) => ({ ...part, people: people(at) }));
  const outline = { label: `All in ${run.years[0]}`, people: people(-1) };
  panel(panels, `Age and sex, ${year}`, whose("people in five-year age groups"), { shape: "pyramid", parts, outline });
  const lists = [["Where the foreign-born are from", "origins", 0], ["Where those abroad live", "residences", 2]];
  for (const [title, list, part] of lists) {
    const rows = run[list][row].map(([at, people]) => [names.get(run.keys[at]), people]);
    const subtitle = whose(isGroup ? "the largest outside the group" : "the largest diasporas");
    panel(panels, `${title}, ${year}`, subtitle, null, rankChart(rows, data.residents[part].colour));
  }
  profile.append(html("p", { class: "muted" }, data.howSure));
  if (isGroup) {
    const text = "A group's foreign-born and people abroad include those who live in another of its members. " +
      "Its immigration and emigration leave out moves between members.";
    profile.append(html("p", { class: "muted" }, text));
  } else if (run.filled[row].length) {
    const notes = html("ul", { class: "muted" }, run.filled[row].map((note) => html("li", {}, note)));
    profile.append(html("h4", {}, "Values filled in or repaired for this place"), notes);
  }
}

function showPlace() {
  const place = byId("place").value, profile = byId("profile");
  const runs = data.runs.filter((run) => run.keys.includes(place));
  profile.style.minHeight = `${profile.offsetHeight}px`; // Keeps the page from jumping while it is redrawn.
  profile.replaceChildren(html("h3", {}, names.get(place)), summaryTable(place, runs));
  showTrajectories(profile, place, runs);
  showDetail(profile, place, data.runs[byId("place-run").value]);
  profile.style.minHeight = "";
  for (const shape of shapes) shape.classList.toggle("picked", shape.dataset.key === place);
}

function showMap() {
  const name = byId("map-measure").value, measure = data.measures[name];
  const [number, kind] = byId("map-run").value.split(" ");
  const run = data.runs[number], baseline = kind === "difference" && data.runs[0];
  const has = (each, year) => each.years.slice(0, each.years.length - measure.event).includes(year);
  const years = run.years.filter((year) => has(run, year) && (!baseline || has(baseline, year)));
  const period = (year) => when(run.years, run.years.indexOf(year), measure.event);
  const year = years.includes(chosenYear) ? chosenYear : years.at(-1);
  byId("map-year").replaceChildren(...years.map((each) => option(each, period(each))));
  byId("map-year").value = year;
  const { limits, colours, labels } = data.shades[name][kind];
  for (const shape of shapes) {
    const place = shape.dataset.key;
    const own = valueOf(run, name, place, year), other = baseline ? valueOf(baseline, name, place, year) : 0;
    const value = own === null || other === null ? null : own - other;
    shape.setAttribute("fill", value === null ? data.noData : colours[limits.filter((limit) => value >= limit).length]);
    shape.firstChild.textContent = `${names.get(place)}: ${valueText(value, measure.form)}`;
  }
  const unit = baseline && measure.form === "percent" ? "percentage points" : measure.unit;
  byId("map-title").textContent = `${measure.title}, ${years.length ? period(year) : "in no year"}`;
  byId("map-subtitle").textContent = `${capital(unit)} · ${byId("map-run").selectedOptions[0].text}`;
  byId("map-key").replaceChildren(
    ...colours.map((colour, at) => html("i", { style: `background: ${colour}` }, html("span", {}, labels[at - 1]))));
  byId("map-reading").textContent = "Point at a place for its figure, or click it for more.";
}

function setUpMap() {
  byId("map-measure").append(...data.mapped.map((name) => option(name, data.measures[name].title)));
  byId("map-run").append(
    ...data.runs.map((run, at) => option(`${at} level`, run.label)),
    ...data.runs.map((run, at) => option(`${at} difference`, `${run.label} less ${data.runs[0].label}`)).slice(1));
  byId("map").addEventListener("change", ({ target }) => {
    if (target.id === "map-year") chosenYear = Number(target.value);
    showMap();
  });
  for (const shape of shapes) {
    shape.addEventListener("pointerenter", () => (byId("map-reading").textContent = shape.textContent));
    shape.addEventListener("click", (event) => {
      byId("place").value = shape.dataset.key;
      showPlace();
      byId("places").open = true;
      if (event.pointerType !== "touch") byId("places").scrollIntoView();
    });
  }
  showMap();
}

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function start() {
  data = await unpacked(byId("figures").textContent);
  names = new Map(data.choices.map((choice) => [choice.key, choice.name]));
  for (const [label, group] of [["Places", false], ["Groups", true]]) {
    const options = data.choices.filter((each) => each.group === group).map((each) => option(each.key, each.name));
    if (options.length) byId("place").append(html("optgroup", { label }, options));
  }
  byId("place").value = data.first;
  chosenYear = data.year;
  byId("place-run").append(...data.runs.map((run, at) => option(at, run.label)));
  byId("place-run").value = data.answered;
  for (const controls of document.querySelectorAll(".controls")) controls.hidden = false;
  byId("places").addEventListener("change", showPlace);
  addEventListener("beforeprint", () => document.querySelectorAll("main > details").forEach((each) => (each.open = true)));
  if (data.shades) setUpMap();
  showPlace();
}

start();
