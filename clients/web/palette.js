export const INK = "#dfe7f1";
export const FAINT = "#8c9bb0";
export const GROUND = "#090d14";
export const ACCENT = "#4fd1c5";
export const REJECTED = "#ff7a85";

const SURVEY = "#8296b3";
const SESSIONS = ["#ffb454", "#4fd1c5", "#c792ea", "#6cb6ff", "#f78fb3", "#b5e061", "#ff8a65", "#f5e663"];
const SEGMENTS = ["#ff5fa2", "#ffd166", "#6cb6ff", "#b5e061", "#c792ea", "#ff8a65", "#4fd1c5", "#dfe7f1"];

/** @param {number} session 0 is the survey */
export const sessionColour = (session) => (session ? SESSIONS[(session - 1) % SESSIONS.length] : SURVEY);

/** @param {number} segment from 1 */
export const segmentColour = (segment) => SEGMENTS[(segment - 1) % SEGMENTS.length];

/** @param {string} colour */
export const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) / 255);
