// What the daemon sends under /console/. It is private to the console, and may change with it.

type Vec = number[];
/** Three rows of four. */
type Transform = number[];
type Outcome = "found" | "ambiguous" | "not_found";

interface MapSummary { name: string; modality: string; edition: number; points: number; path_m: number; cell_m: number }

interface QuerySummary {
  number: number; age_s: number; map: string; asker: string; modality: string; no_gravity: boolean;
  unknown_scale: boolean; points: number; outcome: Outcome; elapsed_ms: number;
}

interface Summary {
  version: string; endpoint: string; ready: boolean; uptime_s: number; located: number; submaps: number; queued: number;
  memory_bytes: number; memory_limit_bytes: number; maps: MapSummary[]; queries: QuerySummary[];
}

/** Session 0 is the survey, and session n is the layout's sessions[n - 1]. */
interface TileFacts { print: number; session: number; points: number; pose: Transform; low: Vec; high: Vec }

interface Session {
  name: string; frame: string; modality: string; linked: boolean; submaps: number; constraints: number; path: Vec[];
  heading: number;
}

interface Tie { sessions: number[]; ends: Vec[]; accepted: boolean }

/** With a `first_tile` above 0, the survey's tiles before it were left out. */
interface Layout { edition: number; survey: number; first_tile: number; tiles: TileFacts[]; sessions: Session[]; ties: Tie[] }

/** The covariance is xx, xy, yy, zz and yaw. */
interface Placing { pose: Transform; sensor: Vec; frame: string; fit: number; confidence: number; scale: number; covariance: number[] }

interface Hypothesis { placing: Placing; votes: number; slid_fit: number; significance: number; strength: number }

/** `along` is metres along the map's path, and along the query's. Segment 0 is none. */
interface Vote { map: Vec; along: number[]; segment: number }

interface Query {
  summary: QuerySummary; reason: string; best: Placing | null; stretches: number; prior: { centre: Vec; radius_m: number };
  points: Vec[]; path: Vec[]; hypotheses: Hypothesis[]; margin: number; votes_cast: number; places: boolean; votes: Vote[];
  stages: { name: string; ms: number }[];
}

interface Box { low: Vec; high: Vec }
