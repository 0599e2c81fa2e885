// Keeps the page up with the daemon, and ties its parts together.
import { Refusal, getLayout, getQuery, getSummary, setToken } from "./api.js";
import { byId, inputById, make, toast } from "./dom.js";
import { attachDrop } from "./drop.js";
import { boxOf } from "./geometry.js";
import { showInspector } from "./inspector.js";
import { showFigures, showHealth, showMaps, showQueries, showRobots } from "./sidebar.js";
import { View } from "./view.js";

const POLL_MS = 500;

/**
 * @param {string} title
 * @param {Node[]} body
 */
function showNotice(title, ...body) {
  if (byId("notice").hidden || byId("notice").dataset.title !== title)
    byId("notice").replaceChildren(make("h2", "", title), ...body);
  byId("notice").dataset.title = title;
  byId("notice").hidden = false;
}

/** @param {string} endpoint */
function showFirstSteps(endpoint) {
  const reachable = endpoint.replace(/\/\/(\*|0\.0\.0\.0|\[::\]):/, `//${location.hostname}:`);
  const waymark = reachable === "tcp://127.0.0.1:7461" ? "waymark" : `waymark --server ${reachable}`;
  showNotice(
    "There are no maps yet",
    make("p", "", "Add a survey:"),
    make("pre", "", `${waymark} map add site survey.pcd`),
    make("p", "", "Or stream a robot's recording into a new map:"),
    make("pre", "", `${waymark} stream site recording/ --session rover`),
  );
}

/**
 * @param {Session[]} before
 * @param {Session[]} after
 */
function announceMerges(before, after) {
  const known = after.slice(0, before.length);
  const moved = known.filter((now, i) => now.linked && before[i].name === now.name && before[i].frame !== now.frame);
  if (!moved.length) return;
  const frame = moved[0].frame === "survey" ? "the survey" : `frame ${moved[0].frame}`;
  toast(`${moved.map((session) => session.name).join(" and ")} merged into ${frame}`);
}

class Console {
  /**
   * @param {WebGL2RenderingContext} gl
   * @param {string} map the one to open, once it is there
   */
  constructor(gl, map) {
    this.view = new View(gl);
    this.wanted = map;
    this.chosenQuery = 0;
    this.uptime = 0;
    this.colourChosen = false;
  }

  /** @param {MapSummary[]} maps */
  async follow(maps) {
    const view = this.view;
    const named = (/** @type {string} */ name) => maps.find((each) => each.name === name);
    const map = named(this.wanted) || named(view.scene.name) || maps[0];
    if ((map ? map.name : "") !== view.scene.name) {
      this.closeQuery();
      view.open(map ? map.name : "");
    }
    showMaps(maps, map);

    const scene = view.scene;
    if (map && map.edition !== scene.layout.edition) {
      const layout = await getLayout(map.name, scene.layout.survey);
      if (scene !== view.scene || (layout.first_tile > 0 && layout.survey !== scene.layout.survey)) return;
      announceMerges(scene.layout.sessions, layout.sessions);
      if (!this.colourChosen) this.colourBy(layout.sessions.length > 0);
      view.cellMetres = map.cell_m;
      view.change(layout);
    }
    showRobots(scene.layout.sessions, (i) => view.look(boxOf(scene.paths.to[i])));
  }

  async refresh() {
    const summary = await getSummary();
    if (summary.uptime_s < this.uptime) this.view.open("");
    this.uptime = summary.uptime_s;

    byId("login").hidden = true;
    byId("notice").hidden = summary.maps.length > 0 || byId("notice").hidden;
    if (summary.ready) showHealth(`serving · v${summary.version}`, "found");
    else showHealth("loading maps", "ambiguous");
    if (!summary.maps.length && summary.ready) showFirstSteps(summary.endpoint);
    showFigures(summary);
    showQueries(summary.queries, this.chosenQuery, (n) => this.openQuery(n).catch((error) => toast(error.message)));
    await this.follow(summary.maps);
    this.view.loadMore();
  }

  async poll() {
    try {
      if (!document.hidden) await this.refresh();
    } catch (error) {
      const status = error instanceof Refusal ? error.status : 0;
      showHealth(status === 401 || status === 403 ? "locked" : "out of reach", "not_found");
      byId("login").hidden = status !== 401;
      if (error instanceof Refusal && status === 403) showNotice("The console is closed", make("p", "", error.message));
    }
    setTimeout(() => this.poll(), POLL_MS);
  }

  /** @param {number} number */
  async openQuery(number) {
    const query = await getQuery(number);
    this.wanted = query.summary.map;
    await this.refresh();
    this.chosenQuery = number;
    showInspector(query, (rank) => this.view.showQuery(query, rank), () => this.closeQuery());
    if (this.view.scene.name === query.summary.map) this.view.showQuery(query, 0);
  }

  closeQuery() {
    this.chosenQuery = 0;
    byId("inspector").hidden = true;
    this.view.hideQuery();
  }

  /** @param {boolean} session */
  colourBy(session) {
    this.view.bySession = session;
    byId("by-session").setAttribute("aria-pressed", String(session));
    byId("by-height").setAttribute("aria-pressed", String(!session));
    this.view.redraw();
  }

  /** @param {boolean} orbit */
  lookFrom(orbit) {
    this.view.camera.setOrbiting(orbit);
    byId("orbit").setAttribute("aria-pressed", String(orbit));
    byId("above").setAttribute("aria-pressed", String(!orbit));
    this.view.redraw();
  }

  attach() {
    ["above", "orbit"].forEach((id, i) => byId(id).addEventListener("click", () => this.lookFrom(i > 0)));
    ["by-height", "by-session"].forEach((id, i) =>
      byId(id).addEventListener("click", () => {
        this.colourChosen = true;
        this.colourBy(i > 0);
      }),
    );
    byId("fit").addEventListener("click", () => this.view.look());
    byId("maps").addEventListener("change", () => (this.wanted = inputById("maps").value));
    byId("login").addEventListener("submit", (event) => {
      event.preventDefault();
      setToken(inputById("token").value);
    });
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.closeQuery());
    attachDrop(() => this.view.scene.name, (number) => this.openQuery(number));
  }
}

const canvas = /** @type {HTMLCanvasElement} */ (byId("points"));
const gl = canvas.getContext("webgl2", { antialias: false, depth: false });
if (gl) {
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", () => location.reload());
  const page = new Console(gl, new URLSearchParams(location.search).get("map") || "");
  page.attach();
  page.poll();
} else {
  showNotice("The console needs WebGL 2", make("p", "", "This browser does not offer it, or has it turned off."));
}
