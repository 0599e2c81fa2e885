// Where a map's parts are drawn. Frames that nothing links yet stand side by side, and a change glides into place.
import { add, apply, boxOf, centreOf, compose, cornersOf, eased, filling, mix } from "./geometry.js";
import { shifting, subtract, turning, wrapped, yawOf } from "./geometry.js";

const GLIDE_MS = 1400;

/**
 * @typedef {object} Tile
 * @property {TileFacts} facts
 * @property {number} index
 * @property {Transform} from where it was drawn at the last change
 * @property {Transform} to
 * @property {Transform} cube from the unit cube to where it is drawn now
 * @property {Vec} centre
 * @property {number} radius
 * @property {WebGLBuffer | null} buffer
 * @property {number} loaded points in the buffer
 * @property {number} wanted for the present view
 * @property {number[]} heights of a few of its points, in its own box
 */

/**
 * Part of the way from one pose to another, turning as it goes.
 * @type {(a: Transform, b: Transform, share: number) => Transform}
 */
function between(a, b, share) {
  const turn = wrapped(yawOf(b) - yawOf(a));
  const linear = mix(compose(turning(share * turn), a), compose(turning((share - 1) * turn), b), share);
  return linear.map((value, i) => (i % 4 === 3 ? a[i] + share * (b[i] - a[i]) : value));
}

export class Scene {
  /** @param {string} name */
  constructor(name) {
    this.name = name;
    /** @type {Layout} */
    this.layout = { edition: 0, survey: 0, first_tile: 0, tiles: [], sessions: [], ties: [] };
    /** @type {Tile[]} */
    this.tiles = [];
    /** @type {Map<string, { box: Box, offset: Vec }>} each box is where the frame is drawn */
    this.frames = new Map();
    /** @type {Record<"from" | "to" | "now", Vec[][]>} */
    this.paths = { from: [], to: [], now: [] };
    this.changedAt = -Infinity;
    this.share = 1;
  }

  get box() {
    return boxOf([...this.frames.values()].flatMap(({ box }) => [box.low, box.high]));
  }

  /** @param {number} session */
  frameOf(session) {
    return session ? this.layout.sessions[session - 1].frame : "survey";
  }

  /** @param {string} frame */
  offsetOf(frame) {
    const known = this.frames.get(frame);
    return known ? known.offset : [0, 0, 0];
  }

  /**
   * The first frame keeps its coordinates. The others follow in rows, level with it.
   * @param {TileFacts[]} tiles
   */
  arrangeFrames(tiles) {
    /** @type {Map<string, Vec[]>} */
    const contents = new Map();
    const include = (/** @type {string} */ frame, /** @type {Vec[]} */ points) => {
      const known = contents.get(frame) || [];
      points.forEach((point) => known.push(point));
      if (known.length) contents.set(frame, known);
    };
    tiles.forEach((tile) => include(this.frameOf(tile.session), cornersOf(tile).map((p) => apply(tile.pose, p))));
    this.layout.sessions.forEach((session) => include(session.frame, session.path));

    const boxes = [...contents.values()].map(boxOf);
    const pitch = [0, 1].map((i) => 1.12 * Math.max(...boxes.map(({ low, high }) => high[i] - low[i]), 10));
    const columns = Math.ceil(Math.sqrt(boxes.length));
    this.frames = new Map(
      [...contents.keys()].map((frame, n) => {
        const place = add(centreOf(boxes[0]), [pitch[0] * (n % columns), -pitch[1] * Math.floor(n / columns), 0]);
        const offset = [...subtract(place, centreOf(boxes[n])).slice(0, 2), boxes[0].low[2] - boxes[n].low[2]];
        return [frame, { offset, box: { low: add(boxes[n].low, offset), high: add(boxes[n].high, offset) } }];
      }),
    );
  }

  /**
   * Takes a new layout, and returns the tiles that are no longer in it.
   * @param {Layout} layout
   */
  change(layout) {
    const facts = [...this.tiles.slice(0, layout.first_tile).map((tile) => tile.facts), ...layout.tiles];
    const earlier = new Map(this.tiles.map((tile) => [`${tile.facts.print} ${tile.index}`, tile]));
    this.layout = layout;
    this.arrangeFrames(facts);

    this.tiles = facts.map((each, index) => {
      const to = compose(shifting(this.offsetOf(this.frameOf(each.session))), each.pose);
      const known = earlier.get(`${each.print} ${index}`);
      earlier.delete(`${each.print} ${index}`);
      if (known) return Object.assign(known, { facts: each, from: between(known.from, known.to, this.share), to });
      const unloaded = { buffer: null, loaded: 0, wanted: 0, heights: [] };
      return { facts: each, index, from: to, to, cube: to, centre: [0, 0, 0], radius: 0, ...unloaded };
    });
    this.paths.from = this.paths.now;
    this.paths.to = layout.sessions.map(({ path, frame }) => path.map((point) => add(point, this.offsetOf(frame))));
    this.changedAt = performance.now();
    this.share = 0;
    return [...earlier.values()];
  }

  /**
   * Moves everything on, and says whether it is still gliding.
   * @param {number} now
   */
  update(now) {
    if (this.share === 1) return false;
    this.share = eased(Math.max(0, now - this.changedAt) / GLIDE_MS);
    for (const tile of this.tiles) {
      if (tile.radius && tile.facts.session === 0) continue;
      tile.cube = compose(between(tile.from, tile.to, this.share), filling(tile.facts));
      tile.centre = apply(tile.cube, [0.5, 0.5, 0.5]);
      tile.radius = Math.hypot(...subtract(apply(tile.cube, [0, 0, 0]), tile.centre));
    }

    // A path's new end grows out of its old one.
    this.paths.now = this.paths.to.map((path, session) => {
      const before = this.paths.from[session] || [];
      return path.map((point, i) => mix(before[Math.min(i, before.length - 1)] || point, point, this.share));
    });
    return true;
  }
}
