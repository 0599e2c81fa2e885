// Asks the daemon. Its token, where it needs one, lasts as long as the tab.

export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} token */
export function setToken(token) {
  sessionStorage.setItem("token", token);
}

/**
 * @param {string} page
 * @param {Record<string, string | number | boolean>} fields
 * @param {Blob} [body]
 */
async function ask(page, fields, body) {
  const query = Object.entries(fields).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  const token = sessionStorage.getItem("token");
  const response = await fetch(`console/${page}?${query.join("&")}`, {
    method: body ? "POST" : "GET",
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body,
  });
  if (!response.ok) throw new Refusal(response.status, (await response.text()).trim());
  return response;
}

/** @returns {Promise<Summary>} */
export const getSummary = async () => (await ask("summary", {})).json();

/** @type {(map: string, knownSurvey: number) => Promise<Layout>} */
export const getLayout = async (map, survey) => (await ask("layout", { map, survey })).json();

/** @type {(number: number) => Promise<Query>} */
export const getQuery = async (number) => (await ask("query", { number })).json();

/**
 * Each tile's points, as 16-bit shares of its box.
 * @param {string} map
 * @param {number[][]} wanted pairs of a tile's index and a count
 */
export async function getPoints(map, wanted) {
  const bytes = await (await ask("points", { map, tiles: wanted.map((pair) => pair.join(":")).join() })).arrayBuffer();
  const view = new DataView(bytes);
  let at = 0;
  return wanted.map(() => {
    const print = view.getUint32(at, true);
    const points = new Uint16Array(bytes, at + 8, 3 * view.getUint32(at + 4, true));
    at += 8 + points.byteLength;
    return { print, points };
  });
}

/**
 * Locates a file, and gives its number among the queries.
 * @param {File} cloud
 * @param {File | undefined} path
 * @param {Record<string, string | boolean>} fields
 * @returns {Promise<number>}
 */
export async function locate(cloud, path, fields) {
  const about = { ...fields, name: cloud.name, path_bytes: path ? path.size : 0 };
  return (await (await ask("locate", about, new Blob(path ? [cloud, path] : [cloud]))).json()).number;
}
