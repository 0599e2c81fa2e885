// Vectors, transforms and boxes, in doubles, so that UTM coordinates lose nothing before the camera is subtracted.

/** @type {(a: Vec, b: Vec) => Vec} */
export const add = (a, b) => a.map((value, i) => value + b[i]);

/** @type {(a: Vec, b: Vec) => Vec} */
export const subtract = (a, b) => a.map((value, i) => value - b[i]);

/** @type {(a: Vec, factor: number) => Vec} */
export const times = (a, factor) => a.map((value) => value * factor);

/** @type {(a: Vec, b: Vec, share: number) => Vec} */
export const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));

/** @type {(T: Transform, p: Vec) => Vec} */
export const apply = (T, [x, y, z]) => [0, 4, 8].map((r) => T[r] * x + T[r + 1] * y + T[r + 2] * z + T[r + 3]);

/**
 * `A` may have a fourth row.
 * @type {(A: number[], B: Transform) => number[]}
 */
export const compose = (A, B) =>
  A.map((value, i) => {
    const [r, c] = [i & ~3, i & 3];
    return A[r] * B[c] + A[r + 1] * B[4 + c] + A[r + 2] * B[8 + c] + (c === 3 ? value : 0);
  });

/** @type {(by: Vec) => Transform} */
export const shifting = ([x, y, z]) => [1, 0, 0, x, 0, 1, 0, y, 0, 0, 1, z];

/** @type {(angle: number) => Transform} */
export const turning = (angle) => {
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  return [c, -s, 0, 0, s, c, 0, 0, 0, 0, 1, 0];
};

/**
 * From the unit cube to a box.
 * @type {(box: Box) => Transform}
 */
export const filling = ({ low, high }) => {
  const [x, y, z] = subtract(high, low);
  return [x, 0, 0, low[0], 0, y, 0, low[1], 0, 0, z, low[2]];
};

/** @param {number} angle */
export const wrapped = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));

/** @param {Transform} T */
export const yawOf = (T) => Math.atan2(T[4], T[0]);

/**
 * @param {Vec[]} points
 * @returns {Box}
 */
export function boxOf(points) {
  const box = { low: [Infinity, Infinity, Infinity], high: [-Infinity, -Infinity, -Infinity] };
  for (const point of points) {
    box.low = box.low.map((value, i) => Math.min(value, point[i]));
    box.high = box.high.map((value, i) => Math.max(value, point[i]));
  }
  return points.length ? box : { low: [0, 0, 0], high: [0, 0, 0] };
}

/** @param {Box} box */
export const centreOf = (box) => mix(box.low, box.high, 0.5);

/** @param {Box} box */
export const cornersOf = ({ low, high }) =>
  [0, 1, 3, 2, 4, 5, 7, 6].map((corner) => [0, 1, 2].map((i) => ((corner >> i) & 1 ? high[i] : low[i])));

/**
 * Slow at both ends.
 * @param {number} share
 */
export const eased = (share) => (share >= 1 ? 1 : (1 - Math.cos(Math.PI * share)) / 2);

/**
 * The value that `share` of them are below.
 * @param {number[]} values
 * @param {number} share
 */
export const quantile = (values, share) => [...values].sort((a, b) => a - b)[Math.round(share * (values.length - 1))];

/**
 * The half-axes and direction of the ellipse that holds 95% of a position's errors.
 * @param {number[]} covariance
 */
export function errorEllipse([xx, xy, yy]) {
  const chiSquared = 5.991;
  const spread = Math.hypot((xx - yy) / 2, xy);
  const [major, minor] = [spread, -spread].map((part) => Math.sqrt(chiSquared * Math.max(0, (xx + yy) / 2 + part)));
  return { major, minor, angle: Math.atan2(2 * xy, xx - yy) / 2 };
}
