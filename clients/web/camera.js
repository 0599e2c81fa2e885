// A camera that looks at a target, straight down without perspective, or tilted with it.
import { add, centreOf, eased, mix, subtract, times } from "./geometry.js";

const ORBIT_TILT = 0.95;
const FLIGHT_MS = 700;

/** @typedef {{ target: Vec, span: number, yaw: number, tilt: number }} Pose `span` is the metres up the screen. */

export class Camera {
  /** @param {HTMLElement} stage */
  constructor(stage) {
    this.stage = stage;
    this.size = [1, 1];
    /** @type {Pose} */
    this.pose = { target: [0, 0, 0], span: 100, yaw: 0, tilt: 0 };
    this.from = this.goal = this.pose;
    this.leftAt = -Infinity;
    /** Four rows of four, from the world to clip space. */
    this.matrix = [0];
  }

  get metresPerPixel() {
    return this.pose.span / this.size[1];
  }

  get orbiting() {
    return this.goal.tilt > 0;
  }

  /** @param {Partial<Pose>} change */
  flyTo(change) {
    this.from = this.pose;
    this.goal = { ...this.goal, ...change };
    this.leftAt = performance.now();
  }

  /** @param {Partial<Pose>} change */
  jumpTo(change) {
    this.pose = this.goal = { ...this.goal, ...change };
    this.leftAt = -Infinity;
  }

  /** @param {boolean} orbiting */
  setOrbiting(orbiting) {
    this.flyTo(orbiting ? { tilt: ORBIT_TILT, yaw: -0.4 } : { tilt: 0, yaw: 0 });
  }

  /** @param {Box} box */
  framing(box) {
    const [width, depth] = subtract(box.high, box.low);
    const aspect = this.stage.clientWidth / this.stage.clientHeight;
    return { target: centreOf(box), span: 1.18 * Math.max(width / aspect, depth, 2) };
  }

  /**
   * Slides the ground by this many pixels.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    const { target, yaw, tilt } = this.pose;
    const [c, s, ahead] = [Math.cos(yaw), Math.sin(yaw), down / Math.max(Math.cos(tilt), 0.3)];
    const step = times([-c * right - s * ahead, c * ahead - s * right, 0], this.metresPerPixel);
    this.jumpTo({ target: add(target, step) });
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  turn(right, down) {
    const tilt = Math.min(1.5, Math.max(0.05, this.pose.tilt - down / 200));
    this.jumpTo({ yaw: this.pose.yaw - right / 200, tilt });
  }

  /**
   * Keeps what is at this pixel where it is.
   * @param {number} factor
   * @param {number[]} pixel
   */
  zoom(factor, pixel) {
    const span = Math.min(1e6, Math.max(0.5, this.pose.span * factor));
    const [right, down] = times(subtract(pixel, times(this.size, 0.5)), span / this.pose.span - 1);
    this.pan(right, down);
    this.jumpTo({ span });
  }

  /**
   * Brings the matrix up to date, and says whether the camera is still flying.
   * @param {number} now
   */
  update(now) {
    const share = eased(Math.max(0, now - this.leftAt) / FLIGHT_MS);
    const ends = [this.from, this.goal].map((pose) => [Math.log(pose.span), pose.yaw, pose.tilt]);
    const [logSpan, yaw, tilt] = mix(ends[0], ends[1], share);
    this.pose = { target: mix(this.from.target, this.goal.target, share), span: Math.exp(logSpan), yaw, tilt };
    this.size = [this.stage.clientWidth, this.stage.clientHeight];

    const [c, s, { span, target }] = [Math.cos(yaw), Math.sin(yaw), this.pose];
    const ahead = [-s * Math.sin(tilt), c * Math.sin(tilt), -Math.cos(tilt)];
    const up = [-s * Math.cos(tilt), c * Math.cos(tilt), Math.sin(tilt)];
    const perspective = (0.7 * Math.min(1, tilt / 0.5)) / span;
    const rows = [
      times([c, s, 0], (2 * this.size[1]) / this.size[0] / span),
      times(up, 2 / span),
      times(ahead, 1 / span),
      times(ahead, perspective),
    ];
    const atTarget = rows.map((row) => row.reduce((sum, value, i) => sum + value * target[i], 0));
    this.matrix = rows.flatMap((row, r) => [...row, Number(r === 3) - atTarget[r]]);
    return share < 1;
  }

  /**
   * A point's pixel, and how much smaller things look there than at the target.
   * @param {Vec} point
   */
  project([x, y, z]) {
    const m = this.matrix;
    const [across, up, shrink] = [0, 4, 12].map((r) => m[r] * x + m[r + 1] * y + m[r + 2] * z + m[r + 3]);
    const w = Math.max(shrink, 0.02);
    return [((1 + across / w) * this.size[0]) / 2, ((1 - up / w) * this.size[1]) / 2, shrink];
  }
}
