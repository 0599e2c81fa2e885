// Locates a file that is dropped on the page, or chosen. A .tum file that comes with it is its path.
import { locate } from "./api.js";
import { inputById, toast } from "./dom.js";

/**
 * @param {() => string} openMap
 * @param {(number: number) => Promise<void>} show
 */
export function attachDrop(openMap, show) {
  async function send(/** @type {File[]} */ files) {
    const path = files.find((file) => /\.tum$/i.test(file.name));
    const clouds = files.filter((file) => file !== path);
    if (clouds.length !== 1) throw new Error("Drop one cloud, with its .tum file if it has one.");
    if (!openMap()) throw new Error("There is no map to look in yet.");

    toast(`Locating ${clouds[0].name}…`);
    const fields = {
      map: openMap(),
      modality: inputById("modality").value,
      no_gravity: inputById("no-gravity").checked,
      unknown_scale: inputById("unknown-scale").checked,
    };
    await show(await locate(clouds[0], path, fields));
    inputById("toast").hidden = true;
  }
  /** @param {FileList | null} files */
  const take = (files) => send([...(files || [])]).catch((error) => toast(error.message));

  inputById("file").addEventListener("change", () => {
    take(inputById("file").files);
    inputById("file").value = "";
  });
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dragging");
    take(event.dataTransfer && event.dataTransfer.files);
  });
}
