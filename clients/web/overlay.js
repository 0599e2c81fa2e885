// What is drawn over the points: frames, paths, constraints, robots, and a query's votes and poses.
import { distance, freshContext } from "./dom.js";
import { add, apply, cornersOf, errorEllipse, mix, subtract, times, turning } from "./geometry.js";
import { FAINT, GROUND, INK, REJECTED, segmentColour, sessionColour } from "./palette.js";

/** An ellipse is magnified, by a power of ten, until it is this many pixels long. */
const LEAST_ELLIPSE = 9;

/** @typedef {import("./scene.js").Scene} Scene */

/** @type {(centre: Vec, major: number, minor: number, angle: number) => Vec[]} */
const ring = (centre, major, minor, angle) =>
  Array.from({ length: 49 }, (_, i) => (i * Math.PI) / 24).map((t) =>
    add(centre, apply(turning(angle), [major * Math.cos(t), minor * Math.sin(t), 0])),
  );

export class Overlay {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {import("./camera.js").Camera} camera
   */
  constructor(canvas, camera) {
    this.pen = freshContext(canvas);
    this.camera = camera;
  }

  /**
   * @param {Vec[]} points
   * @param {string} colour
   * @param {number} width
   * @param {number[]} dashes
   */
  line(points, colour, width, dashes = []) {
    const pen = this.pen;
    let drawing = false;
    pen.beginPath();
    for (const [x, y, shrink] of points.map((point) => this.camera.project(point))) {
      if (drawing && shrink > 0) pen.lineTo(x, y);
      else pen.moveTo(x, y);
      drawing = shrink > 0;
    }
    pen.setLineDash(dashes);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.stroke();
  }

  /**
   * @param {Vec} point
   * @param {number} radius
   * @param {string} colour
   */
  spot(point, radius, colour) {
    const [x, y, shrink] = this.camera.project(point);
    if (shrink <= 0) return;
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  /**
   * @param {Vec} point
   * @param {string} text
   * @param {string} colour
   * @param {number[]} shift in pixels; it goes left instead where the text would run off the edge
   */
  label(point, text, colour, shift) {
    const [right, y, shrink] = add(this.camera.project(point), [...shift, 0]);
    if (shrink <= 0) return;
    const { width } = this.pen.measureText(text);
    const x = right + width < this.pen.canvas.clientWidth ? right : right - 2 * shift[0] - width;
    this.pen.fillStyle = `${GROUND}d0`;
    this.pen.fillRect(x - 5, y - 13, width + 10, 18);
    this.pen.fillStyle = colour;
    this.pen.fillText(text, x, y);
  }

  /**
   * @param {Vec} point
   * @param {number} heading
   * @param {string} colour
   */
  arrow(point, heading, colour) {
    const size = 11 * this.camera.metresPerPixel * this.camera.project(point)[2];
    const outline = [[1.2, 0], [-0.8, 0.75], [-0.35, 0], [-0.8, -0.75], [1.2, 0]];
    this.line(outline.map(([x, y]) => add(point, apply(turning(heading), [size * x, size * y, 0]))), GROUND, 4);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  /** @param {Scene} scene */
  frames(scene) {
    if (scene.frames.size < 2) return;
    const [first] = scene.frames.keys();
    for (const [name, { box }] of scene.frames) {
      const corners = cornersOf(box).slice(0, 4);
      this.line([...corners, corners[0]], `${FAINT}80`, 1, [4, 6]);
      this.label(corners[3], name === first ? `frame ${name}` : `frame ${name} · not linked`, FAINT, [5, -8]);
    }
  }

  /**
   * Constraints mostly run along a path, so they bow out from it. One to the survey is only a mark, unless it is at
   * odds with the path.
   * @param {Scene} scene
   */
  ties(scene) {
    for (const { sessions, ends, accepted } of scene.layout.ties) {
      const drawn = ends.map((end, i) => add(end, scene.offsetOf(scene.frameOf(sessions[i]))));
      const [dx, dy] = subtract(drawn[1], drawn[0]);
      const bow = [-dy, dx, Math.hypot(dx, dy)];
      const arc = Array.from({ length: 13 }, (_, i) => i / 12).map((t) =>
        add(mix(drawn[0], drawn[1], t), times(bow, 1.4 * t * (1 - t))),
      );
      this.line(arc, accepted ? `${INK}d0` : REJECTED, 1.2, accepted ? [] : [3, 4]);
      drawn.forEach((end) => this.spot(end, 2, accepted ? INK : REJECTED));
    }
  }

  /**
   * @param {Scene} scene
   * @param {number} alpha
   */
  fleet(scene, alpha) {
    this.frames(scene);
    this.pen.globalAlpha = alpha;
    scene.paths.now.forEach((path, i) => {
      this.line(path, GROUND, 5);
      this.line(path, sessionColour(i + 1), 2.5);
    });
    this.ties(scene);
    scene.paths.now.forEach((path, i) => {
      const { name, heading } = scene.layout.sessions[i];
      if (!path.length) return;
      this.arrow(path[path.length - 1], heading, sessionColour(i + 1));
      this.label(path[path.length - 1], name, sessionColour(i + 1), [18, -10]);
    });
    this.pen.globalAlpha = 1;
  }

  /**
   * @param {Vec} sensor
   * @param {number[]} covariance
   * @param {boolean} believed
   */
  ellipse(sensor, covariance, believed) {
    const { major, minor, angle } = errorEllipse(covariance);
    if (!major) return;
    const factor = 10 ** Math.max(0, Math.ceil(Math.log10((LEAST_ELLIPSE * this.camera.metresPerPixel) / major)));
    const outline = ring(sensor, factor * major, factor * minor, angle);
    this.line(outline, GROUND, 4);
    this.line(outline, INK, 1.5);
    this.pen.fillStyle = `${INK}28`;
    this.pen.fill();
    const reach = (factor * major) / this.camera.metresPerPixel;
    const note = factor > 1 ? `, drawn ×${factor}` : "";
    const text = `${believed ? "" : "if it were right, "}95% within ${distance(major)}${note}`;
    this.label(sensor, text, INK, [Math.min(reach, 120) + 12, 22]);
  }

  /**
   * @param {Scene} scene
   * @param {Query} query
   * @param {Placing | undefined} shown
   * @param {string} colour
   */
  query(scene, query, shown, colour) {
    const place = (/** @type {Placing} */ at, /** @type {Vec} */ p) => add(apply(at.pose, p), scene.offsetOf(at.frame));
    if (query.prior.radius_m) {
      this.line(ring(query.prior.centre, query.prior.radius_m, query.prior.radius_m, 0), FAINT, 1.5, [6, 6]);
      this.label(add(query.prior.centre, [0, query.prior.radius_m, 0]), "prior", FAINT, [-12, -8]);
    }
    if (shown) {
      const path = query.path.map((point) => place(shown, point));
      this.line(path, GROUND, 5);
      this.line(path, colour, 2.5);
      this.ellipse(place(shown, shown.sensor), shown.covariance, shown === query.best);
    }
    query.hypotheses.forEach(({ placing }, i) => {
      const sensor = place(placing, placing.sensor);
      this.spot(sensor, 6, GROUND);
      this.spot(sensor, 4, segmentColour(i + 1));
      this.label(sensor, `#${i + 1}`, segmentColour(i + 1), [-10, -14]);
    });
  }
}
