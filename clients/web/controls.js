// The mouse, touch and keys that move the camera.

/**
 * @param {HTMLElement} surface
 * @param {import("./camera.js").Camera} camera
 * @param {() => void} moved
 */
export function attachControls(surface, camera, moved) {
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  const gap = () => {
    const [a, b] = pointers.values();
    return Math.hypot(a[0] - b[0], a[1] - b[1]);
  };

  surface.addEventListener("contextmenu", (event) => event.preventDefault());
  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  surface.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));

  surface.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const pinched = pointers.size > 1 ? gap() : 0;
    const [right, down] = [event.offsetX - before[0], event.offsetY - before[1]];
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);

    if (pinched) camera.zoom(pinched / Math.max(gap(), 1), before);
    else if (camera.orbiting && event.buttons === 1 && !event.shiftKey) camera.turn(right, down);
    else camera.pan(right, down);
    moved();
  });

  surface.addEventListener("wheel", (event) => {
    event.preventDefault();
    camera.zoom(Math.exp(event.deltaY / (event.deltaMode ? 15 : 500)), [event.offsetX, event.offsetY]);
    moved();
  });

  /** @type {Record<string, number[]>} pixels right and down, and a zoom */
  const KEYS = {
    ArrowLeft: [60, 0, 1],
    ArrowRight: [-60, 0, 1],
    ArrowUp: [0, 60, 1],
    ArrowDown: [0, -60, 1],
    "+": [0, 0, 0.8],
    "-": [0, 0, 1.25],
  };
  surface.addEventListener("keydown", (event) => {
    if (!(event.key in KEYS)) return;
    const [right, down, factor] = KEYS[event.key];
    camera.pan(right, down);
    camera.zoom(factor, [surface.clientWidth / 2, surface.clientHeight / 2]);
    moved();
  });
}
