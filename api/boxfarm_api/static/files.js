// The files chosen for a new job, each with the field of the upload that it goes in.

import { $, capitalised, element } from "./dom.js";

const MAIN = { name: "input", help: "What is to be planned, or a whole instance." };
const STEM_LENGTH = 5;

let kind = null;
export let chosen = [];

const roles = () => [MAIN, ...kind.extras.filter((extra) => extra.is_file)];
const label = (role) => (role === MAIN ? "Main file" : capitalised(role.name));

export function useKind(described) {
  kind = described;
  $("#roles").replaceChildren(
    ...roles().map((role) =>
      element("div", {}, element("dt", {}, label(role)), element("dd", {}, role.help)),
    ),
  );
  addFiles(clearFiles());
}

export function clearFiles() {
  const files = chosen.map(({ file }) => file);
  chosen = [];
  draw();
  return files;
}

export function addFiles(files) {
  const names = files.map((file) => file.name);
  chosen = chosen.filter(({ file }) => !names.includes(file.name));
  chosen.push(...files.map((file) => ({ file, field: null })));
  draw();
}

// The user's choice, or else a guess from the file's name. A file on its own is the main one.
export function fieldOf({ file, field }) {
  if (field || chosen.length === 1) return field ?? MAIN.name;
  const name = file.name.toLowerCase();
  const hints = ({ name: role }) => [
    role.slice(0, STEM_LENGTH),
    ...(role === "previous" ? ["yesterday", "result", kind.name] : []),
  ];
  const extras = roles().slice(1);
  return (extras.find((role) => hints(role).some((hint) => name.includes(hint))) ?? MAIN).name;
}

function draw() {
  $("#files").replaceChildren(...chosen.map(row));
}

function row(entry) {
  const { name, size } = entry.file;
  const options = roles().map((role) => new Option(label(role), role.name));
  const select = element("select", { ariaLabel: `Use ${name} as` }, ...options);
  select.value = fieldOf(entry);
  select.onchange = () => (entry.field = select.value);
  const remove = element("button", { type: "button", className: "plain" }, "✕");
  remove.ariaLabel = `Remove ${name}`;
  remove.onclick = () => {
    chosen = chosen.filter((other) => other !== entry);
    draw();
    $("#chooser").focus();
  };
  const amount = size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
  const about = element("span", {}, name, " ", element("span", { className: "hint" }, amount));
  return element("li", {}, about, select, remove);
}
