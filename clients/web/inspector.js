// Why a query got its answer.
import { drawVotes, followPaths } from "./charts.js";
import { byId, counted, distance, dot, duration, make, percent } from "./dom.js";
import { apply, errorEllipse } from "./geometry.js";
import { segmentColour } from "./palette.js";

export const OUTCOMES = { found: "Found", ambiguous: "Ambiguous", not_found: "Not found" };

/**
 * @param {string} title
 * @param {(Node | string)[]} children
 */
const section = (title, ...children) => make("section", "", make("h2", "", title), ...children);

/**
 * @param {number} share
 * @param {string} className
 */
function bar(share, className) {
  const filled = make("span", "");
  filled.style.width = percent(Math.min(1, Math.max(0, share)));
  return make("div", `bar ${className}`, filled);
}

/** @param {Placing} best */
function describePose({ pose, sensor, frame, confidence, covariance, scale }) {
  const position = apply(pose, sensor).map((value) => value.toFixed(2));
  const { major, minor } = errorEllipse(covariance);
  const degrees = (1.96 * Math.sqrt(covariance[4]) * 180) / Math.PI;
  return [
    make("p", "", `At (${position.join(", ")}) in frame ${frame}, with confidence ${confidence.toFixed(3)}.`),
    make("p", "faint", `95% within ${distance(major)} by ${distance(minor)}, and ${degrees.toFixed(2)}° of heading.`),
    make("p", "faint", scale === 1 ? "" : `One of its units is ${scale.toPrecision(4)} m.`),
  ];
}

/** @param {Query} query */
function verdict({ summary, best, reason, stretches }) {
  const doubts = [summary.no_gravity && "no gravity", summary.unknown_scale && "unknown scale"];
  const facts = [summary.asker, `${counted(summary.points)} ${summary.modality} points`, ...doubts];
  const parts = stretches > 1 ? [`${stretches} stretches found`] : [];
  const about = make("p", "faint", [...facts, ...parts, duration(summary.elapsed_ms)].filter(Boolean).join(" · "));
  const told = best ? describePose(best) : [make("p", "", `${reason.charAt(0).toUpperCase()}${reason.slice(1)}.`)];
  return make("section", "", about, ...told);
}

/**
 * @param {Hypothesis} hypothesis
 * @param {number} rank
 */
function hypothesisRow({ placing, votes, slid_fit: slid, significance, strength }, rank) {
  const strengthBar = bar(strength / 2, "barred");
  strengthBar.style.color = segmentColour(rank + 1);
  const name = make("span", "", dot(segmentColour(rank + 1)), ` ${rank + 1}`);
  const cells = [name, String(votes), percent(placing.fit), percent(slid), significance.toFixed(1)];
  return make("tr", "", ...[...cells, strengthBar, strength.toFixed(2)].map((cell) => make("td", "", cell)));
}

/**
 * @param {Query} query
 * @param {(rank: number) => void} choose
 */
function rivals(query, choose) {
  if (!query.hypotheses.length) return section("Hypotheses", make("p", "faint", "No pose was worth checking."));
  const rows = query.hypotheses.map(hypothesisRow);
  /** @param {number} rank */
  const mark = (rank) => rows.forEach((row, i) => row.setAttribute("aria-selected", `${i === rank}`));
  rows.forEach((row, rank) => {
    row.tabIndex = 0;
    row.addEventListener("focus", () => [mark, choose].forEach((act) => act(rank)));
  });
  mark(0);

  const heads = ["", "votes", "fit", "slid", "σ", "strength", ""].map((text) => make("th", "", text));
  const table = make("table", "", make("thead", "", make("tr", "", ...heads)), make("tbody", "", ...rows));
  const margin = `After a charge for its rival, the best has a margin of ${query.margin.toFixed(2)}; 1 is needed.`;
  const key =
    "Fit counts points on surfaces, less those where a laser saw through. A right pose fits far better than when it " +
    "is slid a little, and evenly so (σ). Choose a row to see it.";
  return section("Hypotheses", table, make("p", "", margin), make("p", "faint", key));
}

/**
 * @param {Query} query
 * @param {HTMLCanvasElement} canvas
 */
function voteSpace({ votes, votes_cast: cast, places }, canvas) {
  if (!votes.length) return section("Vote space", make("p", "faint", "No votes were cast."));
  const sign = followPaths(votes) ? "a slanting streak" : "a tight cluster";
  const colours = places ? "Each colour is a place." : "Each colour backs one hypothesis.";
  const key = `${counted(votes.length)} of ${counted(cast)} matches. ${colours} A true match is ${sign}.`;
  return section("Vote space", canvas, make("p", "faint", key));
}

/** @param {Query} query */
function stageTimes({ stages }) {
  const longest = Math.max(...stages.map((stage) => stage.ms), 1e-9);
  const rows = stages.map(({ name, ms }) => [name, bar(ms / longest, ""), duration(ms)]);
  const table = make("table", "", ...rows.map((cells) => make("tr", "", ...cells.map((cell) => make("td", "", cell)))));
  table.id = "stages";
  return section("Stages", table);
}

/**
 * @param {Query} query
 * @param {(rank: number) => void} choose
 * @param {() => void} close
 */
export function showInspector(query, choose, close) {
  const { outcome, number } = query.summary;
  const closer = make("button", "", "Close");
  closer.addEventListener("click", close);
  const title = make("h1", outcome, OUTCOMES[outcome]);
  const header = make("header", "", title, make("span", "faint", `query ${number}`), closer);

  const canvas = make("canvas", "");
  const sections = [verdict(query), rivals(query, choose), voteSpace(query, canvas), stageTimes(query)];
  byId("inspector").replaceChildren(header, ...sections);
  byId("inspector").hidden = false;
  if (query.votes.length) drawVotes(canvas, query.votes);
}
