// Decides how many of each tile's points the view needs, and loads them. The page never holds more than the budget.
import { getPoints } from "./api.js";
import { apply, quantile } from "./geometry.js";

const POINT_BUDGET = 3e6;
const POINTS_PER_PIXEL = 0.5;
/** A tile out of view keeps this many, so that it is never blank when it comes back. */
const FEWEST = 32;
const POINTS_PER_REQUEST = 4e5;
const TILES_PER_REQUEST = 400;

/** @typedef {import("./scene.js").Tile} Tile */

/**
 * @param {Tile} tile
 * @param {import("./camera.js").Camera} camera
 */
function pixelsCovered(tile, camera) {
  const [x, y, shrink] = camera.project(tile.centre);
  const reach = tile.radius / camera.pose.span;
  const radius = tile.radius / camera.metresPerPixel / Math.max(shrink, 0.05);
  const [width, height] = camera.size;
  const outside = Math.max(Math.abs(x - width / 2) - width / 2, Math.abs(y - height / 2) - height / 2) > 1.3 * radius;
  return shrink < -reach || (outside && shrink > reach) ? 0 : 2 * radius * radius;
}

/**
 * Sets each tile's `wanted`, to 0 if it is out of view.
 * @param {Tile[]} tiles
 * @param {import("./camera.js").Camera} camera
 */
export function chooseDetail(tiles, camera) {
  const wishes = tiles.map((tile) => Math.min(tile.facts.points, POINTS_PER_PIXEL * pixelsCovered(tile, camera)));
  // Half of the budget is left for tiles that hold more than the view now needs.
  const share = Math.min(1, POINT_BUDGET / 2 / wishes.reduce((sum, wish) => sum + wish, 1));
  tiles.forEach((tile, i) => (tile.wanted = Math.ceil(share * wishes[i])));
}

/** @param {Tile[]} tiles */
export const pointsHeld = (tiles) => tiles.reduce((sum, tile) => sum + tile.loaded, 0);

/**
 * The heights between which most points lie.
 * @param {Tile[]} tiles
 */
export function heightRange(tiles) {
  const sample = tiles.filter((tile) => tile.wanted).filter((_, i, all) => i % Math.ceil(all.length / 100) === 0);
  const heights = sample.flatMap((tile) => tile.heights.map((z) => apply(tile.cube, [0.5, 0.5, z])[2]));
  return heights.length ? [quantile(heights, 0.03), quantile(heights, 0.97) + 0.01] : [0, 1];
}

/** @param {Tile} tile */
const target = (tile) => Math.min(tile.facts.points, Math.max(tile.wanted, FEWEST));

/**
 * The neediest tiles that one request can take.
 * @param {Tile[]} tiles
 */
function nextBatch(tiles) {
  const short = tiles.filter((tile) => tile.loaded < (target(tile) === tile.facts.points ? 1 : 0.6) * target(tile));
  short.sort((a, b) => a.loaded / target(a) - b.loaded / target(b) || b.wanted - a.wanted);
  let points = 0;
  const first = short.slice(0, TILES_PER_REQUEST);
  return first.filter((tile, i) => (points += target(tile)) < POINTS_PER_REQUEST || i === 0);
}

/**
 * Loads one batch, and says whether there was one.
 * @param {import("./scene.js").Scene} scene
 * @param {import("./renderer.js").Renderer} renderer
 */
export async function loadDetail(scene, renderer) {
  const batch = nextBatch(scene.tiles);
  if (!batch.length) return false;
  const replies = await getPoints(scene.name, batch.map((tile) => [tile.index, target(tile)]));

  const arriving = replies.reduce((sum, { points }) => sum + points.length / 3, 0);
  if (pointsHeld(scene.tiles) + arriving > POINT_BUDGET)
    scene.tiles.forEach((tile) => renderer.trim(tile, target(tile)));
  let any = false;
  batch.forEach((tile, i) => {
    const { print, points } = replies[i];
    if (print !== tile.facts.print || scene.tiles[tile.index] !== tile) return;
    any = any || points.length / 3 > tile.loaded;
    renderer.fill(tile, points);
    const few = Math.min(tile.loaded, 4 + Math.ceil(tile.facts.points / 1000));
    tile.heights = Array.from({ length: few }, (_, n) => points[3 * n + 2] / 65535);
  });
  return any;
}
