// The small charts.
import { distance, freshContext } from "./dom.js";
import { boxOf } from "./geometry.js";
import { ACCENT, FAINT, segmentColour } from "./palette.js";

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} values
 * @param {number} capacity how many fill it
 */
export function drawSparkline(canvas, values, capacity) {
  const pen = freshContext(canvas);
  const [width, height, most] = [canvas.clientWidth, canvas.clientHeight, Math.max(...values, 1e-9)];
  const x = (/** @type {number} */ i) => width * (1 - (values.length - 1 - i) / (capacity - 1));
  values.forEach((value, i) => pen.lineTo(x(i), height - 1 - ((height - 3) * value) / most));
  Object.assign(pen, { strokeStyle: ACCENT, fillStyle: `${ACCENT}22`, lineWidth: 1.3 });
  pen.stroke();
  pen.lineTo(width, height);
  pen.lineTo(x(0), height);
  pen.fill();
}

/**
 * Whether votes can be plotted by how far along each path they are, as in the paper.
 * @param {Vote[]} votes
 */
export const followPaths = (votes) => [0, 1].every((i) => votes.some((vote) => vote.along[i] !== votes[0].along[i]));

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Vote[]} votes
 */
export function drawVotes(canvas, votes) {
  const pen = freshContext(canvas);
  const along = followPaths(votes);
  const place = (/** @type {Vote} */ vote) => (along ? [...vote.along, 0] : vote.map);
  const { low, high } = boxOf(votes.map(place));
  const [margin, footer] = [8, 20];
  const room = [canvas.clientWidth - 2 * margin, canvas.clientHeight - margin - footer];
  const fits = room.map((pixels, i) => pixels / (high[i] - low[i] || 1));
  const scales = along ? fits : fits.map(() => Math.min(...fits));

  // Votes in no segment go underneath, and the strongest segment on top.
  for (const vote of [...votes].sort((a, b) => (b.segment || 1e9) - (a.segment || 1e9))) {
    const [x, y] = [0, 1].map((i) => room[i] / 2 + scales[i] * (place(vote)[i] - (low[i] + high[i]) / 2));
    pen.beginPath();
    pen.arc(margin + x, margin + room[1] - y, vote.segment ? 2.2 : 1.1, 0, 2 * Math.PI);
    pen.fillStyle = vote.segment ? segmentColour(vote.segment) : `${FAINT}70`;
    pen.fill();
  }

  const [across, up] = [0, 1].map((i) => distance(high[i] - low[i]));
  const axes = along ? `→ ${across} of the map's path   ↑ ${up} of the query's` : `From above, ${across} by ${up}`;
  Object.assign(pen, { fillStyle: FAINT, font: "11px system-ui, sans-serif" });
  pen.fillText(axes, margin, canvas.clientHeight - 6);
}
