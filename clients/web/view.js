// The stage: one map, seen through the camera, with any chosen query laid over it. It draws only on a change.
import { Camera } from "./camera.js";
import { attachControls } from "./controls.js";
import { byId, counted, distance } from "./dom.js";
import { apply, boxOf, compose, filling, quantile, shifting } from "./geometry.js";
import { Overlay } from "./overlay.js";
import { segmentColour, sessionColour } from "./palette.js";
import { Renderer } from "./renderer.js";
import { Scene } from "./scene.js";
import { chooseDetail, heightRange, loadDetail, pointsHeld } from "./tiles.js";

/** Heights that every point is above, so that none is shaded. */
const ALL_BRIGHT = [-2e6, -1e6];

/** @param {number} metresPerPixel */
function drawScaleBar(metresPerPixel) {
  const most = 140 * metresPerPixel;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * Number([5, 2, 1].find((step) => step * decade <= most));
  byId("scale").style.width = `${metres / metresPerPixel}px`;
  byId("scale-text").textContent = distance(metres);
}

/**
 * The box of most of the points, without strays.
 * @param {Vec[]} points
 * @returns {Box}
 */
function coreOf(points) {
  const [low, high] = [0.02, 0.98].map((share) => [0, 1, 2].map((i) => quantile(points.map((p) => p[i]), share)));
  return { low, high };
}

export class View {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.renderer = new Renderer(gl);
    this.camera = new Camera(byId("stage"));
    this.scene = new Scene("");
    this.cellMetres = 1;
    this.bySession = false;
    /** Until a person moves the camera, it keeps the whole map in view. */
    this.following = true;
    this.loading = false;
    this.frame = 0;
    /** @type {{ query: Query, placing: Placing | undefined, colour: string, box: Box } | null} */
    this.chosen = null;
    /** @type {import("./renderer.js").Points} */
    this.queryPoints = { buffer: null, loaded: 0 };

    attachControls(byId("overlay"), this.camera, () => {
      this.following = false;
      this.redraw();
    });
    new ResizeObserver(() => this.redraw()).observe(byId("stage"));
  }

  /** @param {string} name */
  open(name) {
    this.scene.tiles.forEach((tile) => this.renderer.trim(tile, 0));
    this.scene.tiles = [];
    this.scene = new Scene(name);
    this.chosen = null;
    this.following = true;
    this.redraw();
  }

  /** @param {Layout} layout */
  change(layout) {
    const first = !this.scene.frames.size;
    this.scene.change(layout).forEach((tile) => this.renderer.trim(tile, 0));
    if (first) this.camera.jumpTo(this.camera.framing(this.scene.box));
    else if (this.following) this.camera.flyTo(this.camera.framing(this.scene.box));
    this.redraw();
  }

  /** @param {Box} [box] the whole map if there is none */
  look(box) {
    this.following = !box;
    this.camera.flyTo(this.camera.framing(box || this.scene.box));
    this.redraw();
  }

  /**
   * Lays a query on the map by one of its hypotheses.
   * @param {Query} query
   * @param {number} rank from 0
   */
  showQuery(query, rank) {
    const hypothesis = query.hypotheses[rank];
    const placing = (rank === 0 && query.best) || (hypothesis && hypothesis.placing);
    const box = boxOf(query.points);
    const shares = query.points.flatMap((p) => p.map((v, i) => (v - box.low[i]) / (box.high[i] - box.low[i] || 1)));
    this.renderer.fill(this.queryPoints, Uint16Array.from(shares, (share) => Math.round(65535 * share)));
    this.chosen = { query, placing, colour: segmentColour(rank + 1), box };

    const pose = placing && compose(shifting(this.scene.offsetOf(placing.frame)), placing.pose);
    this.look(pose && coreOf(query.points.map((point) => apply(pose, point))));
  }

  hideQuery() {
    this.chosen = null;
    this.redraw();
  }

  redraw() {
    this.frame = this.frame || requestAnimationFrame((now) => this.draw(now));
  }

  drawPoints() {
    const { renderer, camera, scene, chosen } = this;
    const heights = heightRange(scene.tiles);
    const brightness = chosen ? 0.6 : this.bySession ? 0.8 : 1;
    renderer.begin(camera.size);
    for (const tile of scene.tiles) {
      const count = Math.min(tile.loaded, 2 * tile.wanted);
      if (!count) continue;
      const spacing = (this.cellMetres * Math.sqrt(tile.facts.points / count)) / camera.metresPerPixel;
      const colour = this.bySession ? sessionColour(tile.facts.session) : "";
      const style = { colour, heights, size: Math.min(5, Math.max(1.4, 0.8 * spacing)), inFront: false };
      renderer.draw(tile, count, tile.cube, camera.matrix, { ...style, brightness });
    }

    if (chosen && chosen.placing) {
      const pose = compose(shifting(scene.offsetOf(chosen.placing.frame)), chosen.placing.pose);
      const style = { colour: chosen.colour, heights: ALL_BRIGHT, size: 3, brightness: 1, inFront: true };
      const cube = compose(pose, filling(chosen.box));
      renderer.draw(this.queryPoints, this.queryPoints.loaded, cube, camera.matrix, style);
    }
    renderer.end();
  }

  /** @param {number} now */
  draw(now) {
    const { camera, scene, chosen } = this;
    this.frame = 0;
    if ([camera.update(now), scene.update(now)].includes(true)) this.redraw();
    chooseDetail(scene.tiles, camera);
    this.drawPoints();

    const overlay = new Overlay(/** @type {HTMLCanvasElement} */ (byId("overlay")), camera);
    overlay.fleet(scene, chosen ? 0.35 : 1);
    if (chosen) overlay.query(scene, chosen.query, chosen.placing, chosen.colour);
    drawScaleBar(camera.metresPerPixel);
    this.loadMore();
  }

  async loadMore() {
    if (this.loading) return;
    this.loading = true;
    // A failure is left to the next look at the daemon, which explains it.
    const loaded = await loadDetail(this.scene, this.renderer).catch(() => false);
    this.loading = false;
    const [held, all] = [pointsHeld(this.scene.tiles), this.scene.tiles.reduce((sum, t) => sum + t.facts.points, 0)];
    byId("detail").textContent = all ? `${counted(held)} of ${counted(all)} surface points loaded` : "";
    byId("detail").dataset.points = String(held);
    byId("stage").setAttribute("aria-busy", String(loaded || this.frame !== 0));
    if (loaded) this.redraw();
  }
}
