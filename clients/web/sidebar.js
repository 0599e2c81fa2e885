// The daemon's figures, its maps, their robots, and the recent queries.
import { drawSparkline } from "./charts.js";
import { byId, counted, distance, dot, duration, inputById, make } from "./dom.js";
import { quantile } from "./geometry.js";
import { OUTCOMES } from "./inspector.js";
import { sessionColour } from "./palette.js";

/** Summaries in a sparkline, and those that a rate is taken over. */
const KEPT = 90;
const RATE_SPAN = 8;

/** @type {Summary[]} */
const past = [];
const series = ["queries a second", "submaps a second", "median query", "memory"].map((name) => {
  const [figure, note, canvas] = [make("b", ""), make("div", "faint", name), make("canvas", "")];
  byId("figures").append(make("div", "", figure, note, canvas));
  return { figure, note, canvas, values: /** @type {number[]} */ ([]) };
});

/** @param {number} bytes */
const size = (bytes) => (bytes < 1e9 ? `${Math.round(bytes / 1e6)} MB` : `${(bytes / 1e9).toFixed(1)} GB`);

/** @param {Summary} now */
export function showFigures(now) {
  if (past.length && now.uptime_s < past[0].uptime_s) past.length = 0;
  past.splice(0, past.push(now) - RATE_SPAN);
  const seconds = now.uptime_s - past[0].uptime_s || 1;
  const times = now.queries.map((query) => query.elapsed_ms);
  const rates = [now.located - past[0].located, now.submaps - past[0].submaps].map((count) => count / seconds);
  const values = [...rates, quantile(times, 0.5) || 0, now.memory_bytes];
  const texts = [...rates.map((rate) => rate.toFixed(1)), times.length ? duration(values[2]) : "–", size(values[3])];

  series.forEach((each, i) => {
    each.figure.textContent = texts[i];
    each.values.splice(0, each.values.push(values[i]) - KEPT);
    drawSparkline(each.canvas, each.values, KEPT);
  });
  series[2].note.textContent = times.length ? `median; max ${duration(Math.max(...times))}` : "median query";
  series[3].note.textContent = `memory, of ${size(now.memory_limit_bytes)}`;
}

/**
 * @param {string} text
 * @param {string} className
 */
export const showHealth = (text, className) => Object.assign(byId("health"), { textContent: `● ${text}`, className });

/** Fills a list, unless that would change nothing, so that a click or a focus is not lost. */
const fill = (/** @type {string} */ id, /** @type {unknown} */ contents, /** @type {() => Node[]} */ children) => {
  if (byId(id).dataset.shown !== JSON.stringify(contents)) byId(id).replaceChildren(...children());
  byId(id).dataset.shown = JSON.stringify(contents);
};

/**
 * @param {() => void} act
 * @param {(Node | string)[]} children
 */
function row(act, ...children) {
  const button = make("button", "row", ...children);
  button.addEventListener("click", act);
  return button;
}

/**
 * @param {MapSummary[]} maps
 * @param {MapSummary | undefined} open
 */
export function showMaps(maps, open) {
  const names = maps.map((map) => map.name);
  fill("maps", names, () => names.map((name) => new Option(name, name)));
  inputById("maps").disabled = !open;
  if (open && inputById("maps").value !== open.name) inputById("maps").value = open.name;
  const path = open && open.path_m ? ` · ${distance(open.path_m)} of path` : "";
  byId("map-facts").textContent = open ? `${counted(open.points)} points${path}` : "";
}

/**
 * @param {Session[]} sessions
 * @param {(index: number) => void} choose
 */
export function showRobots(sessions, choose) {
  const shown = sessions.map(({ name, submaps, linked }) => ({ name, submaps, linked }));
  const item = (/** @type {typeof shown[0]} */ { name, submaps, linked }, /** @type {number} */ i) => {
    const state = make("span", linked ? "found" : "ambiguous", linked ? "linked" : "alone");
    const parts = [dot(sessionColour(i + 1)), make("span", "name", name), make("span", "faint", `${submaps} submaps`)];
    return make("li", "", row(() => choose(i), ...parts, state));
  };
  fill("robots", shown, () => shown.map(item));
}

/** @param {number} seconds */
function age(seconds) {
  const minutes = Math.floor(seconds / 60);
  return minutes === 0 ? "now" : minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h`;
}

/**
 * @param {QuerySummary[]} queries
 * @param {number} chosen
 * @param {(number: number) => void} choose
 */
export function showQueries(queries, chosen, choose) {
  // Under the pointer the list holds still, however fast queries come.
  const list = byId("queries");
  if (list.matches(":hover") && list.dataset.chosen === String(chosen) && queries.length > 20) return;
  list.dataset.chosen = String(chosen);

  const item = (/** @type {QuerySummary} */ query) => {
    const name = make("span", "name faint", `${query.asker || query.modality} in ${query.map}`);
    const timing = make("span", "faint", `${duration(query.elapsed_ms)} · ${age(query.age_s)}`);
    const button = row(() => choose(query.number), make("span", query.outcome, OUTCOMES[query.outcome]), name, timing);
    button.setAttribute("aria-pressed", String(query.number === chosen));
    return make("li", "", button);
  };
  const contents = [chosen, queries.map((query) => [query.number, age(query.age_s)])];
  fill("queries", contents, () => (queries.length ? queries.map(item) : [make("li", "faint", "None yet.")]));
}
